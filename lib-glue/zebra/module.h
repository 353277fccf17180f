// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What every part of the mpls_repair module needs. module.c says how the parts fit together.
 *
 * The kernel's headers come first, since lib/vrf.h defines some of their names if they are absent.
 */
#ifndef LIB_GLUE_ZEBRA_MODULE_H
#define LIB_GLUE_ZEBRA_MODULE_H

#include <linux/netlink.h>
#include <linux/rtnetlink.h>

#include "lib/ferr.h"
#include "lib/frr_pthread.h"
#include "lib/ipaddr.h"
#include "lib/memory.h"
#include "lib/mpls.h"
#include "lib/privs.h"

#include "lib-glue/zebra/bpf/records.h"

DECLARE_MTYPE(REPAIR);

/* The end of lib-glue's range, which the daemons use from its start. */
#define EC_REPAIR_UNAVAILABLE GLUE_FERR_END

/* How long the previous zebra's forwarding lasts, while the daemons send theirs again. */
#define INHERITANCE_SECONDS 60

extern struct zebra_privs_t zserv_privs;

/* Guards the records and the tables that lead to them. The watcher never takes it. */
extern pthread_mutex_t tables_lock;

/* For a field that the program or another thread reads or writes at the same time. */
#define SHARED_LOAD(field) __atomic_load_n(&(field), __ATOMIC_ACQUIRE)
#define SHARED_STORE(field, value) __atomic_store_n(&(field), value, __ATOMIC_RELEASE)

#endif
