// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads text and JSON: the controller's files, and the routers' answers. */
#include <zebra.h>

#include <iconv.h>

#include "lib/json.h"

#include "mpted/controller/input.h"

/* Windows tools save "Unicode" as UTF-16 with a byte-order mark. Takes `bytes`. */
static char *decode_utf16(char *bytes, struct problem *problem)
{
	iconv_t converter = iconv_open("UTF-8", "UTF-16");
	size_t left = darr_len(bytes);
	size_t room = 2 * left;
	char *text = NULL;
	char *in = bytes;
	char *out;

	darr_ensure_cap(text, room);
	out = text;
	if (iconv(converter, &in, &left, &out, &room) == (size_t)-1) {
		fail_with(problem, "the file is marked as UTF-16 but is not; save it as UTF-8");
		darr_free(text);
	} else {
		darr_setlen(text, (size_t)(out - text));
	}
	iconv_close(converter);
	darr_free(bytes);
	return text;
}

static bool starts_with(const char *bytes, const char *mark)
{
	return darr_len(bytes) >= strlen(mark) && !memcmp(bytes, mark, strlen(mark));
}

char *read_stream(FILE *file)
{
	char *bytes = NULL;
	char block[BUFSIZ];

	darr_ensure_cap(bytes, sizeof(block));
	while (!feof(file) && !ferror(file)) {
		size_t count = fread(block, 1, sizeof(block), file);

		if (count)
			memcpy(darr_append_n(bytes, count), block, count);
	}
	if (ferror(file))
		darr_free(bytes);
	return bytes;
}

char *read_text_file(const char *path, struct problem *problem)
{
	bool is_stdin = !strcmp(path, "-");
	FILE *file = is_stdin ? stdin : fopen(path, "r");
	char *text = file ? read_stream(file) : NULL;

	if (!text)
		fail_with(problem, "%s", strerror(errno));
	if (file && !is_stdin)
		fclose(file);
	if (text && (starts_with(text, "\xff\xfe") || starts_with(text, "\xfe\xff")))
		text = decode_utf16(text, problem);
	if (!text)
		return NULL;

	if (starts_with(text, "\xef\xbb\xbf"))
		darr_remove_n(text, 0, 3);
	if (memchr(text, '\0', darr_len(text))) {
		fail_with(problem, "the file holds NUL bytes; save it as UTF-8 text");
		darr_free(text);
		return NULL;
	}
	*darr_append(text) = '\0';
	return text;
}

struct json_object *parse_json(const char *text, struct problem *problem)
{
	struct json_tokener *tokener = json_tokener_new();
	struct json_object *json;

	json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
	json = json_tokener_parse_ex(tokener, text, (int)strlen(text) + 1);
	if (!json) {
		enum json_tokener_error error = json_tokener_get_error(tokener);
		size_t end = json_tokener_get_parse_end(tokener);
		unsigned int line = 1;

		for (size_t i = 0; i < end && text[i]; i++)
			line += text[i] == '\n';
		fail_with(problem, "line %u: not valid JSON: %s", line,
			  error == json_tokener_success ? "null" : json_tokener_error_desc(error));
	}
	json_tokener_free(tokener);
	return json;
}

/* json-c keeps the last of two members with one name, which would silently drop a constraint. */
static bool check_unique_keys(const char *text, struct problem *problem)
{
	struct json_object **open = NULL; /* a set of keys for each enclosing object */
	unsigned int line = 1;
	bool ok = true;

	for (const char *c = text; *c; c++) {
		const char *start = c + 1;
		char key[NAME_SIZE];

		line += *c == '\n';
		if (*c == '{')
			*darr_append(open) = json_object_new_object();
		else if (*c == '}' && darr_len(open))
			json_object_put(darr_pop(open));
		if (*c != '"')
			continue;

		for (c++; *c && *c != '"'; c++)
			c += *c == '\\' && c[1];
		if (!*c)
			break;
		if (!ok || !darr_len(open) || c[1 + strspn(c + 1, " \t\r\n")] != ':')
			continue;
		snprintf(key, sizeof(key), "%.*s", (int)(c - start), start);
		if (json_object_object_get_ex(open[darr_len(open) - 1], key, NULL))
			ok = fail_with(problem, "line %u: %s: given twice", line, key);
		json_object_object_add(open[darr_len(open) - 1], key, NULL);
	}
	darr_free(open);
	return ok;
}

struct json_object *read_json_file(const char *path, struct problem *problem)
{
	char *text = read_text_file(path, problem);
	struct json_object *json = text ? parse_json(text, problem) : NULL;

	if (json && !check_unique_keys(text, problem)) {
		json_object_put(json);
		json = NULL;
	}
	darr_free(text);
	return json;
}
