# shellcheck shell=bash
# What the checks in this folder share. Sourcing it enters an empty directory.
here=$(realpath "$(dirname "$0")")
# shellcheck source=scripts/common.sh
source "$here/../../scripts/common.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit

# expect TEXT COMMAND...
expect() {
    local output
    output=$("${@:2}") || fail "${*:2} exits with $?"
    [[ $output == "$1" ]] || fail "${*:2} prints \"$output\", not \"$1\""
}

# Loads, updates and queries an index with the artload and artdump on the PATH, and leaves trees.art.
main_job() {
    printf 'tree,leaf\nyew,needle\noak,lobed\n' >trees.csv
    artload trees.csv trees.art
    expect $'tree,leaf\noak,lobed\nyew,needle' artdump trees.art
    printf 'tree,leaf\nash,pinnate\n' | artload --append - trees.art
    expect ash,pinnate artdump --no-header --get ash trees.art
    seq 100000 | sed 's/.*/&,row &/' | artload --no-header --key 1:u64 - numbers.art
    expect 901 artdump --from 99 --to 1000 --count numbers.art
    expect '77777,row 77777' artdump --get 77777 numbers.art
    quietly artdump --check numbers.art
}

# expect_lookups PROGRAM: a build of examples/lookup.c.
expect_lookups() {
    expect $'oak\n  leaf: lobed' "$1" trees.art oak
    ! "$1" trees.art elm 2>/dev/null || fail "$1 finds an absent key"
}
