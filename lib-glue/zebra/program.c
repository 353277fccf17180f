// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads the program with libbpf. Nothing is pinned: a tc filter keeps its program alive, and the
 * program its maps, so the next zebra finds them through the filter.
 */
#include <zebra.h>

#include <sys/mman.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib-glue/zebra/program.h"

#include "lib/network.h"
#include "lib/printfrr.h"

/* bpf/forward.c, compiled. */
#include "lib-glue/zebra/bpf/forward.inc"

enum map {
	MAP_STATE,
	MAP_LABELS,
	MAP_PAGES,
	MAP_PUNTS,
	MAPS
};

static const char *const map_names[MAPS] = {
	[MAP_STATE] = "mpls_state_v1",
	[MAP_LABELS] = "mpls_labels_v1",
	[MAP_PAGES] = "mpls_pages_v1",
	[MAP_PUNTS] = "mpls_punts_v1",
};

struct program program;
static struct bpf_object *object;

/* Only a refusal by the verifier is a warning to libbpf, and it says why. */
PRINTFRR(2, 0)
static int log_libbpf(enum libbpf_print_level level, const char *format, va_list args)
{
	char text[512];

	if (level != LIBBPF_WARN)
		return 0;
	vsnprintfrr(text, sizeof(text), format, args);
	zlog_info("%.*s", (int)strcspn(text, "\n"), text);
	return 0;
}

static struct bpf_map *map_named(enum map map)
{
	return bpf_object__find_map_by_name(object, map_names[map]);
}

static void *map_into_memory(int fd, size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);

	return memory == MAP_FAILED ? NULL : memory;
}

static bool read_info(int fd, void *info, uint32_t size)
{
	return fd >= 0 && bpf_obj_get_info_by_fd(fd, info, &size) == 0;
}

/* All of them or none, since they refer to each other. */
static void reuse_maps(uint32_t program_id)
{
	uint32_t ids[MAPS] = {};
	struct bpf_prog_info earlier = { .nr_map_ids = MAPS, .map_ids = (uintptr_t)ids };
	int program_fd = bpf_prog_get_fd_by_id(program_id), fds[MAPS];
	struct bpf_map *maps[MAPS];
	bool complete = read_info(program_fd, &earlier, sizeof(earlier));

	for (size_t i = 0; i < MAPS; i++) {
		struct bpf_map_info info = {};

		fds[i] = bpf_map_get_fd_by_id(ids[i]);
		maps[i] = read_info(fds[i], &info, sizeof(info))
				  ? bpf_object__find_map_by_name(object, info.name)
				  : NULL;
		complete = complete && maps[i];
	}
	for (size_t i = 0; i < MAPS; i++) {
		if (complete)
			bpf_map__reuse_fd(maps[i], fds[i]);
		if (fds[i] >= 0)
			close(fds[i]);
	}
	if (program_fd >= 0)
		close(program_fd);
}

static int load(uint32_t earlier_id)
{
	struct bpf_prog_info info = {};

	object = bpf_object__open_mem(forward_object, sizeof(forward_object), NULL);
	if (!object)
		return errno;
	if (earlier_id)
		reuse_maps(earlier_id);
	if (bpf_object__load(object))
		return errno;

	program.fd = bpf_program__fd(bpf_object__next_program(object, NULL));
	program.punts_fd = bpf_map__fd(map_named(MAP_PUNTS));
	program.state = map_into_memory(bpf_map__fd(map_named(MAP_STATE)), sizeof(*program.state));
	program.labels =
		map_into_memory(bpf_map__fd(map_named(MAP_LABELS)), LABEL_COUNT * sizeof(ref_t));
	if (!program.state || !program.labels || !read_info(program.fd, &info, sizeof(info)))
		return errno;

	program.id = info.id;
	if (!program.state->salt)
		program.state->salt = frr_weak_random() ^ info.load_time;
	return 0;
}

int program_load(uint32_t earlier_id)
{
	int error = 0;

	libbpf_set_print(log_libbpf);
	frr_with_privs (&zserv_privs)
		error = load(earlier_id);
	if (error)
		program_unload();
	return error;
}

void program_unload(void)
{
	if (program.state)
		munmap(program.state, sizeof(*program.state));
	if (program.labels)
		munmap(program.labels, LABEL_COUNT * sizeof(ref_t));
	bpf_object__close(object);
	object = NULL;
	program = (struct program){};
}

static int open_page(uint32_t number, bool create)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);
	int pages = bpf_map__fd(map_named(MAP_PAGES)), fd;
	uint32_t id;

	if (bpf_map_lookup_elem(pages, &number, &id) == 0)
		return bpf_map_get_fd_by_id(id);
	if (!create)
		return -1;

	fd = bpf_map_create(BPF_MAP_TYPE_ARRAY, "mpls_page", sizeof(uint32_t),
			    PAGE_BYTES + PAGE_MARGIN, 1, &options);
	if (fd >= 0 && bpf_map_update_elem(pages, &number, &fd, BPF_ANY)) {
		close(fd);
		return -1;
	}
	return fd;
}

void *program_page(uint32_t number, bool create)
{
	void *page = NULL;

	frr_with_privs (&zserv_privs) {
		int fd = open_page(number, create);

		if (fd >= 0) {
			page = map_into_memory(fd, PAGE_BYTES);
			close(fd);
		}
	}
	return page;
}
