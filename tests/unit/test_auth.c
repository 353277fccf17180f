// SPDX-License-Identifier: GPL-2.0-or-later
/* Authentication between two routers, A and B, with a clock and key chains that the test sets. */
#include <zebra.h>

#include <setjmp.h>

#include <cmocka.h>

#include "lib/json.h"

#include "rsvpd/neighbor/auth_private.h"
#include "tests/wire/fixtures.h"

#define START_SECOND 1700000000
#define SECRET "correct horse"

struct router {
	struct rsvp_auth *auth;
	struct rsvp_auth_peer as_peer;
	/* The chain "main". The chain "other" has one fixed key. */
	struct rsvp_key keys[3];
	int64_t clock_skew;
};

struct packet {
	uint8_t data[256];
	size_t len;
};

static struct router a, b;
static uint64_t now_ms;
/* What the last receiver wanted to send back. */
static struct packet reply;

static struct rsvp_key key_of(uint32_t id, enum rsvp_auth_algorithm algorithm, const char *secret)
{
	return (struct rsvp_key){
		id, algorithm, RSVP_BYTES(secret, strlen(secret)), RSVP_KEY_ALWAYS, RSVP_KEY_ALWAYS,
	};
}

static void each_key(void *context, const char *chain,
		     void (*visit)(const struct rsvp_key *key, void *arg), void *arg)
{
	struct rsvp_key other = key_of(9, RSVP_AUTH_HMAC_SHA1, "another secret");
	const struct router *router = context;

	if (strmatch(chain, "other"))
		visit(&other, arg);
	for (size_t i = 0; strmatch(chain, "main") && i < array_size(router->keys); i++)
		visit(&router->keys[i], arg);
}

static uint64_t wall_clock_us(void *context)
{
	const struct router *router = context;

	return ((uint64_t)(START_SECOND + router->clock_skew) * 1000 + now_ms) * 1000;
}

static void start(struct router *router)
{
	if (router->auth)
		rsvp_auth_free(router->auth);
	router->auth = rsvp_auth_new();
	rsvp_auth_set_key_source(router->auth,
				 &(struct rsvp_key_source){ each_key, wall_clock_us, router });
	rsvp_auth_set_interface_chain(router->auth, "eth0", "main");
}

static int set_up(void **state)
{
	now_ms = 1000;
	a = (struct router){ .as_peer = { wire_address("10.0.0.1"), "eth0" } };
	b = (struct router){ .as_peer = { wire_address("10.0.0.2"), "eth0" } };
	a.keys[0] = b.keys[0] = key_of(1, RSVP_AUTH_HMAC_SHA256, SECRET);
	start(&a);
	start(&b);
	return 0;
}

static int tear_down(void **state)
{
	rsvp_auth_free(a.auth);
	rsvp_auth_free(b.auth);
	return 0;
}

static struct packet unsigned_hello(void)
{
	struct packet packet;

	packet.len =
		wire_message(&RSVP_BUF(packet.data), RSVP_MSG_HELLO, "000c 1601 00000001 00000002")
			.len;
	return packet;
}

static bool sign(struct packet *packet)
{
	struct rsvp_buf buf = { packet->data, sizeof(packet->data), packet->len };
	bool sent = rsvp_auth_sign(a.auth, &b.as_peer, &buf);

	packet->len = buf.len;
	return sent;
}

static struct packet from_a(void)
{
	struct packet packet = unsigned_hello();

	assert_true(sign(&packet));
	return packet;
}

static enum rsvp_auth_result deliver(struct router *to, const struct router *from,
				     struct packet packet)
{
	struct rsvp_buf buf = { reply.data, RSVP_AUTH_MAX_REPLY };
	enum rsvp_auth_result result;
	struct rsvp_decoded decoded;

	assert_int_equal(rsvp_decode(&decoded, RSVP_BYTES(packet.data, packet.len)),
			 RSVP_DECODE_OK);
	result = rsvp_auth_check(to->auth, &from->as_peer, &decoded, now_ms, &buf);
	reply.len = buf.len;
	return result;
}

#define b_judges(packet, result) assert_int_equal(deliver(&b, &a, packet), RSVP_AUTH_##result)

static uint64_t key_id_of(struct packet packet)
{
	struct rsvp_decoded decoded;

	rsvp_decode(&decoded, RSVP_BYTES(packet.data, packet.len));
	return decoded.msg.integrity.key_id;
}

/* A answers the Challenge in `reply`. */
static struct packet response_of_a(void)
{
	assert_int_equal(deliver(&a, &b, reply), RSVP_AUTH_HANDSHAKE);
	return reply;
}

static void each_algorithm_verifies_and_notices_any_changed_byte(void **state)
{
	/* The common header's other bytes and the objects' lengths are the decoder's to judge. */
	static const size_t offsets[] = { 4, 12, 27, 28, 43 };

	for (int algorithm = 0; algorithm < AUTH_ALGORITHM_COUNT; algorithm++) {
		struct packet packet, forged;

		a.keys[0].algorithm = b.keys[0].algorithm = algorithm;
		packet = from_a();
		assert_true(packet.len - unsigned_hello().len <=
			    rsvp_auth_overhead(a.auth, &b.as_peer));
		for (size_t i = 0; i <= array_size(offsets); i++) {
			forged = packet;
			forged.data[i < array_size(offsets) ? offsets[i] : packet.len - 1] ^= 2;
			b_judges(forged, BAD_DIGEST);
		}
		b_judges(packet, VERIFIED);
	}
}

static void unsigned_messages_and_wrong_keys_are_refused(void **state)
{
	b_judges(unsigned_hello(), MISSING);
	a.keys[0] = key_of(1, RSVP_AUTH_HMAC_SHA256, "wrong");
	b_judges(from_a(), BAD_DIGEST);
	a.keys[0] = key_of(1, RSVP_AUTH_HMAC_MD5, SECRET);
	b_judges(from_a(), BAD_DIGEST);
	a.keys[0] = key_of(2, RSVP_AUTH_HMAC_SHA256, SECRET);
	b_judges(from_a(), UNKNOWN_KEY);
	assert_int_equal(auth_peers_by_age_count(&b.auth->peers_by_age), 0);
}

static void chain_without_a_key_lets_nothing_in_or_out(void **state)
{
	struct packet earlier = from_a(), packet = unsigned_hello();

	rsvp_auth_set_interface_chain(a.auth, "eth0", "mistyped");
	rsvp_auth_set_interface_chain(b.auth, "eth0", "mistyped");
	assert_false(sign(&packet));
	b_judges(earlier, UNKNOWN_KEY);
	b_judges(unsigned_hello(), MISSING);
}

static void without_a_chain_messages_pass_untouched(void **state)
{
	rsvp_auth_set_interface_chain(b.auth, "eth0", NULL);
	b_judges(from_a(), NOT_REQUIRED);
	rsvp_auth_set_interface_chain(a.auth, "eth0", NULL);
	assert_int_equal(from_a().len, unsigned_hello().len);
	assert_int_equal(rsvp_auth_overhead(a.auth, &b.as_peer), 0);
}

static void neighbor_chain_wins_and_remote_neighbors_get_the_global_one(void **state)
{
	rsvp_auth_set_global_chain(a.auth, "other");
	rsvp_auth_set_global_chain(b.auth, "other");
	assert_int_equal(key_id_of(from_a()), 1);
	b.as_peer.remote = true;
	assert_int_equal(key_id_of(from_a()), 9);
	b_judges(from_a(), VERIFIED);

	rsvp_auth_set_neighbor_chain(b.auth, &a.as_peer.addr, "main");
	b_judges(from_a(), UNKNOWN_KEY);
	rsvp_auth_set_neighbor_chain(a.auth, &b.as_peer.addr, "main");
	b_judges(from_a(), VERIFIED);
}

#define MADE_UP_KEY_ID 0x000112000407

static void made_up_key_id_is_tried_against_each_current_key(void **state)
{
	b.keys[1] = key_of(2, RSVP_AUTH_HMAC_SHA256, "the next secret");
	a.keys[0] = b.keys[1];
	a.keys[0].id = MADE_UP_KEY_ID;
	b_judges(from_a(), VERIFIED);

	b.keys[1].accept.end = START_SECOND - 1;
	b_judges(from_a(), BAD_DIGEST);

	/* One that a key chain could have names its key. */
	a.keys[0] = key_of(3, RSVP_AUTH_HMAC_SHA256, SECRET);
	b_judges(from_a(), UNKNOWN_KEY);
}

static void claiming_to_be_remote_does_not_evade_the_interface_chain(void **state)
{
	a.as_peer.remote = true;
	b_judges(unsigned_hello(), MISSING);
}

static void window_admits_reordering_but_nothing_twice(void **state)
{
	struct packet sent[8];

	rsvp_auth_set_window(b.auth, 3);
	for (size_t i = 0; i < array_size(sent); i++)
		sent[i] = from_a();
	b_judges(sent[1], VERIFIED);
	b_judges(sent[0], REPLAY);
	b_judges(sent[6], VERIFIED);
	b_judges(sent[3], VERIFIED);
	b_judges(sent[3], REPLAY);
	b_judges(sent[5], VERIFIED);
	b_judges(sent[2], REPLAY);
	b_judges(sent[4], VERIFIED);
	for (size_t i = 0; i < 7; i++)
		b_judges(sent[i], REPLAY);

	rsvp_auth_set_window(b.auth, 1);
	b_judges(from_a(), VERIFIED);
	b_judges(sent[7], REPLAY);
}

static struct packet signed_message(uint8_t type)
{
	struct rsvp_msg msg = {
		.type = type,
		.has = RSVP_HAS_SESSION | RSVP_HAS_HOP |
		       (type == RSVP_MSG_RESV_TEAR ? RSVP_HAS_STYLE : 0),
		.session = { b.as_peer.addr, a.as_peer.addr, 1 },
		.hop.addr = a.as_peer.addr,
		.style = RSVP_STYLE_SE,
	};
	struct packet packet;
	struct rsvp_buf buf = RSVP_BUF(packet.data);

	assert_true(rsvp_encode(&msg, &buf));
	packet.len = buf.len;
	assert_true(sign(&packet));
	return packet;
}

/* Hellos, Paths and Resvs come through three sockets, and each is read in batches. */
static void messages_that_wait_in_another_socket_are_no_replays(void **state)
{
	struct packet downstream, upstream;

	b_judges(from_a(), VERIFIED);
	upstream = signed_message(RSVP_MSG_RESV_TEAR);
	downstream = signed_message(RSVP_MSG_PATH_TEAR);
	for (int i = 0; i < 2 * RSVP_AUTH_MAX_WINDOW; i++)
		b_judges(from_a(), VERIFIED);
	b_judges(downstream, VERIFIED);
	for (int i = 0; i < 2 * RSVP_AUTH_MAX_WINDOW; i++)
		b_judges(signed_message(RSVP_MSG_PATH_TEAR), VERIFIED);
	b_judges(upstream, VERIFIED);
	b_judges(upstream, REPLAY);
	b_judges(downstream, REPLAY);
}

static void sequence_numbers_wrap_around(void **state)
{
	struct packet before;

	a.auth->sequence = UINT64_MAX - 1;
	before = from_a();
	b_judges(before, VERIFIED);
	a.auth->sequence = 5;
	b_judges(from_a(), VERIFIED);
	b_judges(before, REPLAY);
}

static void restarted_sender_is_accepted_at_once(void **state)
{
	for (int i = 0; i < 1000; i++)
		b_judges(from_a(), VERIFIED);
	now_ms++;
	start(&a);
	b_judges(from_a(), VERIFIED);
}

static void sender_whose_clock_went_back_is_accepted_after_a_handshake(void **state)
{
	b_judges(from_a(), VERIFIED);
	a.clock_skew = -3600;
	start(&a);
	b_judges(from_a(), REPLAY);
	b_judges(response_of_a(), HANDSHAKE);
	b_judges(from_a(), VERIFIED);
}

static void challenge_keeps_a_restarted_receiver_from_taking_replays(void **state)
{
	struct packet recorded = from_a(), response;

	rsvp_auth_set_challenge(b.auth, true);
	b_judges(recorded, AWAITING_HANDSHAKE);
	response = response_of_a();
	b_judges(recorded, AWAITING_HANDSHAKE);
	assert_int_equal(reply.len, 0);
	b_judges(response, HANDSHAKE);
	b_judges(response, BAD_HANDSHAKE);
	b_judges(from_a(), VERIFIED);
	b_judges(recorded, REPLAY);

	start(&b);
	rsvp_auth_set_challenge(b.auth, true);
	b_judges(recorded, AWAITING_HANDSHAKE);
	b_judges(response, BAD_HANDSHAKE);
	now_ms += 1000;
	b_judges(recorded, AWAITING_HANDSHAKE);
	assert_int_not_equal(reply.len, 0);
}

static void response_that_was_held_up_does_not_reopen_the_window(void **state)
{
	struct packet first = from_a(), response, later;

	b_judges(first, VERIFIED);
	b_judges(first, REPLAY);
	response = response_of_a();
	later = from_a();
	b_judges(later, VERIFIED);
	b_judges(response, HANDSHAKE);
	b_judges(later, REPLAY);
}

static void responses_are_rationed(void **state)
{
	struct packet challenge;
	unsigned int answered = 0;

	rsvp_auth_set_challenge(b.auth, true);
	b_judges(from_a(), AWAITING_HANDSHAKE);
	challenge = reply;
	for (int i = 0; i < 1500; i++) {
		deliver(&a, &b, challenge);
		answered += reply.len != 0;
	}
	assert_int_equal(answered, 1000);
	now_ms += 1000;
	assert_int_equal(deliver(&a, &b, challenge), RSVP_AUTH_HANDSHAKE);
}

static void rollover_drops_nothing_even_with_challenges_and_skewed_clocks(void **state)
{
	struct rsvp_key old = a.keys[0], new = key_of(2, RSVP_AUTH_HMAC_SHA512, "next secret");
	struct packet late;

	old.send.end = START_SECOND + 100;
	old.accept.end = START_SECOND + 110;
	new.accept.start = START_SECOND + 90;
	new.send.start = START_SECOND + 100;
	a.keys[0] = b.keys[0] = old;
	a.keys[1] = b.keys[1] = new;
	b.clock_skew = -5;
	rsvp_auth_set_challenge(b.auth, true);
	b_judges(from_a(), AWAITING_HANDSHAKE);
	b_judges(response_of_a(), HANDSHAKE);

	for (; now_ms < 200000; now_ms += 1000) {
		struct packet packet = from_a();

		assert_int_equal(key_id_of(packet), now_ms < 100000 ? 1 : 2);
		b_judges(packet, VERIFIED);
		if (now_ms == 99000)
			late = from_a();
	}
	b_judges(late, UNKNOWN_KEY);
}

static void key_without_a_lifetime_takes_over_when_the_old_one_is_removed(void **state)
{
	a.keys[1] = key_of(2, RSVP_AUTH_HMAC_SHA384, "next secret");
	b_judges(from_a(), VERIFIED);
	b.keys[1] = a.keys[1];
	a.keys[0] = (struct rsvp_key){};
	assert_int_equal(key_id_of(from_a()), 2);
	b_judges(from_a(), VERIFIED);
}

static void last_key_outlives_its_lifetime_and_state_says_so_without_the_secret(void **state)
{
	struct json_object *json;
	const char *text;

	a.keys[0].send.end = b.keys[0].accept.end = START_SECOND - 1;
	b_judges(from_a(), VERIFIED);
	json = rsvp_auth_json(a.auth);
	text = json_object_to_json_string(json);
	assert_non_null(strstr(text, "last key expired"));
	assert_null(strstr(text, SECRET));
	json_object_free(json);
}

static void full_table_refuses_new_senders_rather_than_forget_live_ones(void **state)
{
	struct packet packet = from_a();
	struct router spoofed = a;

	b_judges(packet, VERIFIED);
	for (uint32_t i = 1; i <= AUTH_MAX_PEERS; i++) {
		spoofed.as_peer.addr.ipaddr_v4.s_addr = htonl(0xc6120000 + i);
		assert_int_equal(deliver(&b, &spoofed, packet), i < AUTH_MAX_PEERS
									? RSVP_AUTH_VERIFIED
									: RSVP_AUTH_TOO_MANY_PEERS);
	}
	b_judges(packet, REPLAY);
	now_ms += 3600000;
	assert_int_equal(deliver(&b, &spoofed, packet), RSVP_AUTH_VERIFIED);
}

#define auth_test(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		auth_test(each_algorithm_verifies_and_notices_any_changed_byte),
		auth_test(unsigned_messages_and_wrong_keys_are_refused),
		auth_test(chain_without_a_key_lets_nothing_in_or_out),
		auth_test(without_a_chain_messages_pass_untouched),
		auth_test(neighbor_chain_wins_and_remote_neighbors_get_the_global_one),
		auth_test(made_up_key_id_is_tried_against_each_current_key),
		auth_test(claiming_to_be_remote_does_not_evade_the_interface_chain),
		auth_test(window_admits_reordering_but_nothing_twice),
		auth_test(messages_that_wait_in_another_socket_are_no_replays),
		auth_test(sequence_numbers_wrap_around),
		auth_test(restarted_sender_is_accepted_at_once),
		auth_test(sender_whose_clock_went_back_is_accepted_after_a_handshake),
		auth_test(challenge_keeps_a_restarted_receiver_from_taking_replays),
		auth_test(response_that_was_held_up_does_not_reopen_the_window),
		auth_test(responses_are_rationed),
		auth_test(rollover_drops_nothing_even_with_challenges_and_skewed_clocks),
		auth_test(key_without_a_lifetime_takes_over_when_the_old_one_is_removed),
		auth_test(last_key_outlives_its_lifetime_and_state_says_so_without_the_secret),
		auth_test(full_table_refuses_new_senders_rather_than_forget_live_ones),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
