# SPDX-License-Identifier: GPL-2.0-or-later
#
# The subdir.am files under rsvpd, mpted and lib-glue use only variables that FRR's own
# Makefile.am has too, so the exported patch series builds them unchanged inside FRR's tree.
# "frr" in the build directory is a link to the FRR tree.

ACLOCAL_AMFLAGS = -I m4
AM_DISTCHECK_CONFIGURE_FLAGS = --with-frr-source=$(FRR_SOURCE)

AM_CPPFLAGS = \
	-DHAVE_CONFIG_H -DCONFDATE=0 \
	-I$(top_srcdir) -Ifrr/lib/assert -Ifrr -Ifrr/include -Ifrr/lib \
	$(LIBYANG_CFLAGS) $(LUA_INCLUDE) $(LIBCRYPTO_CFLAGS) $(CMOCKA_CFLAGS) \
	-fmacro-prefix-map=$(top_srcdir)/= \
	# end
DEFS =

# FRR's dialect and warnings.
AM_CFLAGS = \
	-std=gnu11 -fms-extensions -fno-omit-frame-pointer -funwind-tables \
	-Wall -Wextra -Wbad-function-cast -Wformat-nonliteral -Wformat-security \
	-Wimplicit-fallthrough -Wmissing-declarations -Wmissing-prototypes -Wpointer-arith \
	-Wstrict-prototypes -Wswitch-enum -Wundef -Wwrite-strings \
	-Wno-microsoft-anon-tag -Wno-missing-field-initializers -Wno-unused-parameter \
	$(SAN_FLAGS) $(WERROR) \
	# end
# libtool puts libfrr.so ahead of our archives, where the linker would drop it as not needed yet.
AM_LDFLAGS = -export-dynamic -Wl,--no-as-needed -Wl,-rpath,$(FRR_SOURCE)/lib/.libs $(LIBYANG_RPATH)
MODULE_LDFLAGS = -avoid-version -module -shared -export-dynamic
ARFLAGS = cr
LIBFRR = frr/lib/.libs/libfrr.so $(LIBYANG_LIBS) $(FRR_LIBS) $(LIBCAP) -lm -lpthread

bin_PROGRAMS =
sbin_PROGRAMS =
noinst_PROGRAMS =
check_PROGRAMS =
EXTRA_PROGRAMS =
noinst_LIBRARIES =
check_LIBRARIES =
module_LTLIBRARIES =
noinst_LTLIBRARIES =
noinst_HEADERS =
dist_yangmodels_DATA =
clippy_scan =
EXTRA_DIST =
CLEANFILES =
DISTCLEANFILES = frr

include lib-glue/frontend/subdir.am
include lib-glue/subdir.am
include rsvpd/subdir.am
include mpted/subdir.am
include tests/subdir.am
include tools/subdir.am
include doc/subdir.am

# DEFPY: FRR's clippy writes the argument parsers. It finds its headers from FRR's directory.
$(clippy_scan:.c=.$(OBJEXT)): %.$(OBJEXT): %_clippy.c
%_clippy.c: %.c
	$(AM_V_GEN)$(MKDIR_P) $(@D) && cd frr && \
		lib/clippy python/clidef.py -o $(abspath $@) $(abspath $<)
CLEANFILES += $(clippy_scan:.c=_clippy.c)

# Cancel the built-in rules that would link a model from the C file that embeds it.
%: %.c
%: %.o
%.yang.c: %.yang
	$(AM_V_GEN)$(PYTHON) frr/yang/embedmodel.py $< $@
CLEANFILES += $(dist_yangmodels_DATA:=.c)

# What a linter needs before it can parse our sources.
generated-sources: $(clippy_scan:.c=_clippy.c) $(BPF_INCLUDE)
print-%:
	@echo $($*)
.PHONY: generated-sources

# The release holds every source file, whether or not a build rule names it.
DIST_PATHS = \
	.ci .clang-format .clang-tidy README.md pyproject.toml \
	debian doc lib-glue mpted rsvpd tests tools yang \
	# end
DIST_EXCLUDES = \
	.deps .dirstamp .libs __pycache__ '*.a' '*.la' '*.lo' '*.o' '*.inc' '*.yang.c' '*_clippy.c' \
	$(bin_PROGRAMS) $(sbin_PROGRAMS) $(noinst_PROGRAMS) $(check_PROGRAMS) '*.log' '*.trs' \
	# end
dist-hook:
	chmod -R u+w $(distdir)
	tar -C $(srcdir) -c $(addprefix --exclude=,$(DIST_EXCLUDES)) $(DIST_PATHS) | tar -C $(distdir) -x
