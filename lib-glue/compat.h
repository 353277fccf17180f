// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What differs between the FRR versions that we build on, 10.3 and 10.7. All other code is
 * written for 10.3, and includes this file where it touches one of these things.
 */
#ifndef LIB_GLUE_COMPAT_H
#define LIB_GLUE_COMPAT_H

#include "lib/json.h"
#include "lib/keychain.h"
#include "lib/libfrr.h"
#include "lib/mgmt_be_client.h"
#include "lib/vty.h"

#ifndef FRR_MGMTD_BACKEND /* 10.3 */

/*
 * Ends the initialiser of a static struct mgmt_be_client_cbs, with the module whose RPCs a daemon
 * serves and the paths of its data. Here mgmtd has them compiled in.
 */
#define BACK_END_PATHS(module, ...)
#define FRR_MGMTD_BACKEND 0

/* The case label for the key-chain algorithms that are no digest. */
#define KEYCHAIN_NO_DIGEST KEYCHAIN_ALGO_NULL

#else /* 10.7 */

#define PATH_LIST(field, ...)                          \
	.field = (const char *const[]){ __VA_ARGS__ }, \
	.n##field = array_size(((const char *[]){ __VA_ARGS__ }))
#define BACK_END_PATHS(module, ...)                                                      \
	PATH_LIST(config_xpaths, "/frr-host:host", "/frr-logging:logging", __VA_ARGS__), \
		PATH_LIST(oper_xpaths, "/frr-backend:clients", __VA_ARGS__),             \
		PATH_LIST(rpc_xpaths, "/frr-logging", module)

#define KEYCHAIN_NO_DIGEST \
KEYCHAIN_ALGO_NULL:        \
	case KEYCHAIN_ALGO_CLEARTEXT

/* FRR bans this function, which json-c itself no longer deprecates. */
#undef json_object_object_get

#define buf_size_intermediate vty_buf_threshold

static inline void vty_mgmt_resume_response(struct vty *vty, int status)
{
	vty->mgmt_req_pending_cmd = NULL;
	vty_resume_response(vty, status);
}

#endif
#endif
