// SPDX-License-Identifier: GPL-2.0-or-later
/* The labels of the mpls_repair module, against stand-ins for zebra and the kernel. */
#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "zebra/label_manager.h"
#include "zebra/zebra_dplane.h"
#include "zebra/zebra_router.h"
#include "zebra/zebra_vrf.h"

#include "lib-glue/zebra/repair.h"

/* The layout that a first start gives: the module's chunk, then rsvpd's. */
#define MODULE_FIRST 16
#define RSVPD_FIRST (MODULE_FIRST + 256)
#define RSVPD_END (RSVPD_FIRST + 4096)

struct zebra_router zrouter;

static mpls_label_t unassigned; /* the label manager has given out all below it */
static mpls_label_t kernel_end; /* the kernel has entries for all below it */

struct label_manager_chunk *assign_label_chunk(uint8_t proto, unsigned short instance,
					       uint32_t session_id, uint8_t keep, uint32_t size,
					       uint32_t base)
{
	static struct label_manager_chunk chunk;

	chunk.start = unassigned;
	unassigned += size;
	chunk.end = unassigned - 1;
	return &chunk;
}

void kernel_walk_labels(void (*visit)(mpls_label_t label))
{
	for (mpls_label_t label = MODULE_FIRST; label < kernel_end; label++)
		visit(label);
}

mpls_label_t kernel_label_limit(void)
{
	return MPLS_LABEL_MAX;
}

struct zebra_vrf *zebra_vrf_lookup_by_id(vrf_id_t vrf_id)
{
	return NULL;
}

struct zebra_lsp *mpls_lsp_find(struct zebra_vrf *zvrf, mpls_label_t in_label)
{
	return NULL;
}

enum zebra_dplane_result dplane_lsp_delete(struct zebra_lsp *lsp)
{
	return ZEBRA_DPLANE_REQUEST_QUEUED;
}

void zebra_mpls_zapi_labels_apply(uint16_t command, struct zebra_vrf *zvrf,
				  const struct zapi_labels *zl)
{
}

static void start_zebra(mpls_label_t leftovers_end)
{
	unassigned = MODULE_FIRST;
	kernel_end = leftovers_end;
	inner_labels_init();
	inner_labels_reserve();
}

static int stop_zebra(void **state)
{
	inner_labels_finish();
	return 0;
}

static void a_label_that_a_killed_zebra_left_is_skipped(void **state)
{
	start_zebra(MODULE_FIRST + 3);
	assert_int_equal(inner_label_alloc(), MODULE_FIRST + 3);
	assert_int_equal(unassigned, RSVPD_FIRST);
}

static void a_chunk_full_of_leftovers_does_not_cost_rsvpd_its_labels(void **state)
{
	start_zebra(RSVPD_FIRST + 1000);
	assert_int_equal(unassigned, RSVPD_FIRST);
	inner_labels_reserve();
	assert_int_equal(unassigned, RSVPD_FIRST);

	/* rsvpd takes its chunk back, and then sends entries that need labels of the module. */
	unassigned = RSVPD_END;
	assert_int_equal(inner_label_alloc(), RSVPD_END);

	leftover_labels_delete();
	assert_in_range(inner_label_alloc(), MODULE_FIRST, RSVPD_FIRST - 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test_teardown(a_label_that_a_killed_zebra_left_is_skipped, stop_zebra),
		cmocka_unit_test_teardown(a_chunk_full_of_leftovers_does_not_cost_rsvpd_its_labels,
					  stop_zebra),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
