# shellcheck shell=bash
# Source it after scripts/common.sh.

# prepare_runner COMPILER ARCHIVER DIRECTORY
# Builds the stand-in for Criterion. A build that is given DIRECTORY/packages.ini finds it, and no
# other package.
prepare_runner() {
    local compiler=$1 archiver=$2 out=$3 sources=${root:?}/tests/cross name
    mkdir -p "$out"
    for name in runner filter; do
        "$compiler" -D_GNU_SOURCE -O2 -c -o "$out/$name.o" "$sources/$name.c"
    done
    "$archiver" rcs "$out/librunner.a" "$out/runner.o" "$out/filter.o"
    cat >"$out/criterion.pc" <<END
Name: criterion
Description: A stand-in that needs only libc
Version: 0
Cflags: -isystem "$sources"
Libs: -L"$out" -lrunner
END
    cat >"$out/packages.ini" <<END
[binaries]
pkgconfig = 'pkg-config'
[properties]
pkg_config_libdir = '$out'
END
}
