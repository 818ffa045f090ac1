#!/bin/sh
# lint.sh check|format: what `make lint` and `make format` do.
set -eu

sources() {
    find . -name '.?*' -prune -o -name build -prune -o -name stamps -prune -o -type f \( "$@" \) -print |
        sed 's|^\./||' | sort
}

handlers() {
    sources -name '*.c' | grep -Ev '^(labs|tests|tools|user)/' | xargs perl tools/course.pl record
}

if [ "$1" = format ]; then
    sources -name '*.[ch]' | xargs clang-format -i
    record=$(handlers)
    echo "$record" >tools/handlers.txt
    exit
fi

echo "clang-format"
sources -name '*.[ch]' | xargs clang-format --dry-run -Werror

echo "layers"
perl tools/layers.pl

echo "handlers"
handlers | diff tools/handlers.txt - || { echo "a handler has changed: run make format" && exit 1; }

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
