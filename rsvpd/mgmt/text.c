// SPDX-License-Identifier: GPL-2.0-or-later
/* Tables and outlines, drawn from JSON. */

#include <zebra.h>

#include "lib/command.h"
#include "lib/darr.h"
#include "lib/printfrr.h"

#include "lib-glue/compat.h"
#include "rsvpd/mgmt/values.h"
#include "rsvpd/mgmt/text.h"

#define INDENT 2
#define LABEL_MAX 64

/* Words that are not all in lower case. */
static const char *const spellings[] = { "BFD",	 "FRR", "ID",	"IPv6", "LSP",
					 "LSPs", "MTU", "PLRs", "RI",	"RSVP" };

/* The last word of a key may name the unit of its value. */
static const struct {
	const char *suffix, *symbol;
} units[] = {
	{ "Milliseconds", " ms" },
	{ "Seconds", " s" },
};

static bool ends_with(const char *text, const char *suffix)
{
	size_t length = strlen(text), suffix_length = strlen(suffix);

	return length >= suffix_length && !strcasecmp(text + length - suffix_length, suffix);
}

/* Returns the unit's symbol, and the length of the key without the unit. */
static const char *key_unit(const char *key, size_t *length)
{
	*length = strlen(key);
	for (size_t i = 0; i < array_size(units); i++)
		if (ends_with(key, units[i].suffix)) {
			*length -= strlen(units[i].suffix);
			return units[i].symbol;
		}
	return "";
}

static const char *spelling_of(const char *word, size_t length)
{
	for (size_t i = 0; i < array_size(spellings); i++)
		if (strlen(spellings[i]) == length && !strncasecmp(word, spellings[i], length))
			return spellings[i];
	return NULL;
}

/* "lspId" becomes "LSP ID", "nextHop" "next hop". */
static void key_to_words(const char *key, char label[LABEL_MAX])
{
	size_t length, out = 0;

	key_unit(key, &length);
	for (size_t start = 0, end; start < length; start = end) {
		const char *spelling;

		for (end = start + 1; end < length && !isupper((unsigned char)key[end]); end++)
			;
		if (out + end - start + 2 > LABEL_MAX)
			break;
		if (start)
			label[out++] = strmatch(key, "riRsvp") ? '-' : ' ';
		spelling = spelling_of(key + start, end - start);
		for (size_t i = start; i < end; i++)
			label[out++] = (char)(spelling ? spelling[i - start]
						       : tolower((unsigned char)key[i]));
	}
	label[out] = '\0';
}

static void append_value(char **text, const char *key, struct json_object *value);

static bool is_empty(struct json_object *value)
{
	if (json_object_is_type(value, json_type_array))
		return !json_object_array_length(value);
	if (json_object_is_type(value, json_type_object))
		return !json_object_object_length(value);
	return !value;
}

/* An object in a list takes one line: "address 10.0.0.1, label 16". */
static void append_members(char **text, struct json_object *object)
{
	struct json_object_iter member;
	const char *separator = "";
	char label[LABEL_MAX];

	json_object_object_foreachC (object, member) {
		if (is_empty(member.val))
			continue;
		key_to_words(member.key, label);
		darr_in_strcat(*text, separator);
		darr_in_strcat(*text, label);
		darr_in_strcat(*text, " ");
		append_value(text, member.key, member.val);
		separator = ", ";
	}
}

static void append_value(char **text, const char *key, struct json_object *value)
{
	char number[BANDWIDTH_TEXT_SIZE];
	size_t length;

	if (is_empty(value)) {
		darr_in_strcat(*text, "-");
	} else if (json_object_is_type(value, json_type_boolean)) {
		darr_in_strcat(*text, json_object_get_boolean(value) ? "yes" : "no");
	} else if (json_object_is_type(value, json_type_object)) {
		append_members(text, value);
	} else if (json_object_is_type(value, json_type_array)) {
		for (size_t i = 0; i < json_object_array_length(value); i++) {
			darr_in_strcat(*text, i ? " " : "");
			append_value(text, key, json_object_array_get_idx(value, i));
		}
	} else if (json_object_is_type(value, json_type_int) &&
		   (ends_with(key, "bandwidth") || strmatch(key, "bitRate"))) {
		darr_in_strcat(*text, bandwidth_brief(json_object_get_uint64(value), number));
	} else if (ends_with(key, "Milliseconds") && json_object_get_uint64(value) % 1000 == 0) {
		snprintf(number, sizeof(number), "%" PRIu64 " s",
			 json_object_get_uint64(value) / 1000);
		darr_in_strcat(*text, number);
	} else {
		darr_in_strcat(*text, json_object_get_string(value));
		darr_in_strcat(*text, key_unit(key, &length));
	}
}

/* The caller frees the result with darr_free(). */
static char *value_text(const char *key, struct json_object *value)
{
	char *text = darr_strdup("");

	append_value(&text, key, value);
	return text;
}

void text_paragraph(struct vty *vty, unsigned int indent, const char *label, const char *text)
{
	vty_out(vty, "%*s%s: ", (int)indent, "", label);
	vty_out_wrapped(vty, indent + strlen(label) + 2, indent + 2 * INDENT, text);
}

/* Objects and sentences get a line each; words and numbers share one. */
static bool is_list_of_lines(struct json_object *value)
{
	struct json_object *first;

	if (!json_object_is_type(value, json_type_array))
		return false;
	first = json_object_array_get_idx(value, 0);
	return json_object_is_type(first, json_type_object) ||
	       strchr(json_object_get_string(first), ' ');
}

void text_event(struct vty *vty, unsigned int indent, struct json_object *event)
{
	char age[LABEL_MAX];

	snprintf(age, sizeof(age), "%s s ago", text_member(event, "ageSeconds"));
	text_paragraph(vty, indent, age, text_member(event, "text"));
}

static bool has_nested_object(struct json_object *value)
{
	struct json_object_iter member;

	if (json_object_is_type(value, json_type_object))
		json_object_object_foreachC (value, member)
			if (json_object_is_type(member.val, json_type_object))
				return true;
	return false;
}

static void print_lines(struct vty *vty, unsigned int indent, const char *key,
			struct json_object *array)
{
	for (size_t i = 0; i < json_object_array_length(array); i++) {
		struct json_object *entry = json_object_array_get_idx(array, i);
		char *text;

		if (json_object_object_get(entry, "ageSeconds")) {
			text_event(vty, indent, entry);
		} else if (has_nested_object(entry)) {
			text_outline(vty, indent, entry);
		} else {
			text = value_text(key, entry);
			vty_out(vty, "%*s", (int)indent, "");
			vty_out_wrapped(vty, indent, indent + 2 * INDENT, text);
			darr_free(text);
		}
	}
}

void text_outline(struct vty *vty, unsigned int indent, struct json_object *object)
{
	struct json_object_iter member;
	char label[LABEL_MAX], *text;

	json_object_object_foreachC (object, member) {
		if (is_empty(member.val))
			continue;
		key_to_words(member.key, label);
		label[0] = (char)toupper((unsigned char)label[0]);

		if (json_object_is_type(member.val, json_type_object)) {
			vty_out(vty, "%*s%s:\n", (int)indent, "", label);
			text_outline(vty, indent + INDENT, member.val);
		} else if (is_list_of_lines(member.val)) {
			vty_out(vty, "%*s%s:\n", (int)indent, "", label);
			print_lines(vty, indent + INDENT, member.key, member.val);
		} else {
			text = value_text(member.key, member.val);
			text_paragraph(vty, indent, label, text);
			darr_free(text);
		}
	}
}

int text_or_json(struct vty *vty, struct json_object *object, bool json)
{
	if (json)
		return vty_json(vty, object);
	text_outline(vty, 0, object);
	json_object_put(object);
	return CMD_SUCCESS;
}

const char *text_member(struct json_object *object, const char *key)
{
	return json_object_get_string(json_object_object_get(object, key)) ?: "-";
}

void text_table_header(struct vty *vty, const struct text_column *columns)
{
	for (; columns[1].title; columns++)
		vty_out(vty, "%-*s ", (int)columns->width, columns->title);
	vty_out(vty, "%s\n", columns->title);
}

static struct json_object *member_at(struct json_object *object, const char *path)
{
	const char *dot = strchr(path, '.');
	char key[LABEL_MAX];

	if (!dot)
		return json_object_object_get(object, path);
	snprintf(key, sizeof(key), "%.*s", (int)(dot - path), path);
	return member_at(json_object_object_get(object, key), dot + 1);
}

void text_table_row(struct vty *vty, const struct text_column *columns, struct json_object *row)
{
	unsigned int position = 0, start = 0;

	for (; columns->title; start += columns->width + 1, columns++) {
		char *cell = value_text(columns->key, member_at(row, columns->key));
		unsigned int length = strlen(cell);
		unsigned int at = MIN(start, TEXT_WIDTH - MIN(length, TEXT_WIDTH));

		if (position && position >= at) {
			vty_out(vty, "\n");
			position = 0;
		}
		vty_out(vty, "%*s%.*s", (int)(at - position), "", TEXT_WIDTH, cell);
		position = at + length;
		darr_free(cell);
	}
	vty_out(vty, "\n");
}
