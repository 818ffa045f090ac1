#!/bin/sh
# lint.sh check|format: what `make lint` and `make format` do.
set -eu

sources() {
    find . -name '.?*' -prune -o -path ./build -prune -o -name stamps -prune -o -type f \( "$@" \) -print |
        sed 's|^\./||' | sort
}

if [ "$1" = format ]; then
    sources -name '*.[ch]' | xargs clang-format -i
    exit
fi

echo "clang-format"
sources -name '*.[ch]' | xargs clang-format --dry-run -Werror

echo "layers"
perl tools/build/layers.pl

echo "warnings"
strict() {
    make -s -j2 BUILD="$BUILD/lint" WERROR=-Werror "$@"
}
strict programs test-programs bench-programs

echo "clang-tidy"
strict tidy

echo "perlcritic"
sources -name '*.pl' -o -name '*.pm' -o -name '*.t' | xargs perlcritic --quiet

echo "shellcheck"
sources -name '*.sh' -o -name run_autograder | xargs shellcheck .ci/run

echo "flake8, mypy"
sources -name '*.py' | xargs flake8
mypy --cache-dir=/dev/null --no-error-summary tools/gdb
