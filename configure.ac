# SPDX-License-Identifier: GPL-2.0-or-later
AC_PREREQ([2.69])
AC_INIT([rsvpd], [0.1.0])
AC_CONFIG_SRCDIR([rsvpd/subdir.am])
AC_CONFIG_AUX_DIR([build-aux])
AC_CONFIG_MACRO_DIRS([m4])
dnl Like FRR, we need GNU make.
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects no-define no-dist-gzip dist-xz tar-ustar -Wno-portability])
AM_SILENT_RULES([yes])

AC_ARG_WITH([frr-source],
  [AS_HELP_STRING([--with-frr-source=DIR],
    [an FRR tree, patched with lib-glue/patches and built in place
     (default: fetch FRR from Debian and build it in a cache)])])
AC_ARG_ENABLE([werror],
  [AS_HELP_STRING([--enable-werror], [treat compiler warnings as errors])])
AC_ARG_ENABLE([sanitizers],
  [AS_HELP_STRING([--enable-sanitizers], [build with ASan and UBSan])])
AC_ARG_ENABLE([fuzzing],
  [AS_HELP_STRING([--enable-fuzzing], [build the libFuzzer targets (needs CC=clang)])])

AC_PROG_CC
LT_INIT([disable-static])
PKG_PROG_PKG_CONFIG
AC_PATH_PROG([PYTHON], [python3], [], [/usr/bin:$PATH])
AS_IF([test -z "$PYTHON"], [AC_MSG_ERROR([python3 is needed])])

AS_IF([test -z "$with_frr_source"], [
  with_frr_source=`"$PYTHON" "$srcdir/tools/lab" frr-source` ||
    AC_MSG_ERROR([cannot get FRR; name a tree with --with-frr-source=DIR])
])
AC_MSG_CHECKING([for FRR])
AS_IF([test ! -f "$with_frr_source/lib/.libs/libfrr.so" || test ! -f "$with_frr_source/vtysh/vtysh_cmd.o"],
  [AC_MSG_ERROR([$with_frr_source is not a built FRR tree: run configure and make in it first])])
AS_IF([! grep -q ZEBRA_ROUTE_RSVP "$with_frr_source/lib/route_types.h"],
  [AC_MSG_ERROR([$with_frr_source was built without the patches in lib-glue/patches])])
dnl The link keeps compiler command lines the same for every tree, which lets ccache share objects.
with_frr_source=`cd "$with_frr_source" && pwd`
ln -sfn "$with_frr_source" frr
AC_MSG_RESULT([$with_frr_source])
AC_SUBST([FRR_SOURCE], [$with_frr_source])

dnl FRR_VARIABLE(OURS, THEIRS): take over a value that FRR's configure found.
AC_DEFUN([FRR_VARIABLE], [AC_SUBST([$1], [`sed -n 's/^$2 = //p' frr/Makefile`])])
FRR_VARIABLE([LIBYANG_CFLAGS], [LIBYANG_CFLAGS])
FRR_VARIABLE([LIBYANG_LIBS], [LIBYANG_LIBS])
FRR_VARIABLE([LUA_INCLUDE], [LUA_INCLUDE])
FRR_VARIABLE([LIBCAP], [LIBCAP])
FRR_VARIABLE([LIBPAM], [LIBPAM])
FRR_VARIABLE([LIBREADLINE], [LIBREADLINE])
FRR_VARIABLE([FRR_LIBS], [LIBS])

dnl A libyang outside the system's directories must be found at run time too.
AC_SUBST([LIBYANG_RPATH], [`echo " $LIBYANG_LIBS" | sed -n 's/.* -L\([[^ ]]*\).*/-Wl,-rpath,\1/p'`])

PKG_CHECK_MODULES([LIBCRYPTO], [libcrypto >= 3])
PKG_CHECK_MODULES([LIBBPF], [libbpf >= 1.0])
AC_ARG_VAR([BPF_CLANG], [the compiler for the eBPF program])
AC_CHECK_PROG([BPF_CLANG], [clang], [clang])
AS_IF([test -z "$BPF_CLANG"], [AC_MSG_ERROR([clang is needed for the eBPF program])])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [AC_MSG_WARN([make check needs cmocka])])

AS_IF([test "$enable_werror" = yes], [AC_SUBST([WERROR], [-Werror])])
AS_IF([test "$enable_sanitizers" = yes],
  [SAN_FLAGS="-fsanitize=address,undefined -fno-sanitize-recover=all"])
AS_IF([test "$enable_fuzzing" = yes], [SAN_FLAGS="$SAN_FLAGS -fsanitize=fuzzer-no-link"])
AC_SUBST([SAN_FLAGS])
AM_CONDITIONAL([FUZZING], [test "$enable_fuzzing" = yes])

AC_SUBST([moduledir], ['${libdir}/frr/modules'])
AC_SUBST([yangmodelsdir], ['${datarootdir}/yang'])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
