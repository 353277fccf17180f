// SPDX-License-Identifier: GPL-2.0-or-later
/* Recording and describing an LSP's events. */

#include <zebra.h>

#include "rsvpd/lsp/lsp.h"

static const char *const event_texts[] = {
#define LSP_EVENT_TEXT(name, text) [LSP_EVENT_##name] = (text),
	LSP_EVENTS(LSP_EVENT_TEXT)
#undef LSP_EVENT_TEXT
};

const char *lsp_history_text(const struct lsp_history_entry *entry, char *text, size_t size)
{
	char error[RSVP_ERROR_TEXT_SIZE];

	if (entry->error_code)
		snprintf(text, size, "%s: %s", event_texts[entry->event],
			 rsvp_error_text(entry->error_code, entry->error_value, error,
					 sizeof(error)));
	else
		strlcpy(text, event_texts[entry->event], size);
	return text;
}

void lsp_record_error(struct rsvp *rsvp, struct lsp *lsp, enum lsp_event event, uint8_t code,
		      uint16_t value)
{
	struct lsp_history *history = &lsp->history;
	struct lsp_history_entry entry = {
		.at = rsvp->now / 1000,
		.event = event,
		.error_code = code,
		.error_value = value,
	};
	char name[LSP_TEXT_SIZE], text[LSP_HISTORY_TEXT_SIZE];
	enum rsvp_debug category =
		event >= LSP_EVENT_CONDITIONAL_TEAR && event <= LSP_EVENT_MERGED_SUMMARY
			? RSVP_DEBUG_PROTECTION
			: RSVP_DEBUG_LSP;

	if (history->count == LSP_HISTORY_SIZE)
		memmove(history->entries, history->entries + 1, --history->count * sizeof(entry));
	history->entries[history->count++] = entry;

	rsvp_debug(rsvp, category, "%s: %s", lsp_text(lsp, name, sizeof(name)),
		   lsp_history_text(&entry, text, sizeof(text)));
}

void lsp_record(struct rsvp *rsvp, struct lsp *lsp, enum lsp_event event)
{
	lsp_record_error(rsvp, lsp, event, 0, 0);
}
