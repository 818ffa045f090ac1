# What you can type; `make help` lists it. How things are compiled is in tools/build/build.mk.
# Both files keep to GNU Make 3.81.

.DEFAULT_GOAL := all

# What the user typed is text, even if it has a $ in it. This must come before any $(shell), for
# which Make 4.4 expands every exported variable. The tools then read their settings from the
# environment, so no shell sees them either.
MAKEOVERRIDES :=
settings := CPUS MEM BUILD DISK EXTRA SCHED CHECK SEED SEEDS SCHEDULE STOP CMD TIMEOUT GUI SYNC QEMU QEMUEXTRA \
    OPT CFLAGS GDB GDBPORT HOSTCC BUG LAB RUBRIC ONLY SUBMISSION SUBMISSIONS HANDOUT HANDOUT_REPO SOLVED RUNS BASE JOBS AT \
    GRADEBOOK GRADEBOOK_COLUMN BUDGET SANDBOX INPUT KEEP QUIET MUSL BATON_CACHE LUA NET PCAP
optional := GDBEXTRA LLVM MUTANTS SETUP TESTS TOOLPREFIX V WERROR # exported only if given
from = $(foreach name,$(2),$(if $(filter $(1),$(origin $(name))),$(name)))
typed := $(call from,command,$(.VARIABLES)) $(call from,environment,$(settings) $(optional))
$(foreach name,$(typed),$(eval override $(name) := $$(value $(name))))

# A switch is on if it has any value but these.
$(foreach name,GUI SYNC KEEP QUIET LUA NET LLVM V HANDOUT, \
    $(if $(filter 0 no off false,$($(name))),$(eval override $(name) :=)))

CPUS ?= 2
MEM ?= 256
BUILD ?= build
CFLAGS ?=
OPT ?= $(or $(lastword $(filter -O%,$(CFLAGS))),-O2)
HOSTCC ?= cc
ifndef GDB
GDB := $(shell sh tools/build/toolchain.sh --gdb)
endif
ifndef GDBPORT
GDBPORT := $(shell expr 26000 + $$(id -u) % 4000)
endif
export $(settings) $(typed) MAKE

quote = '$(subst ','\'',$(1))'
goals := $(or $(MAKECMDGOALS),all)
wanted = $(filter $(1),$(goals))

# A variable that no makefile reads is only warned of, since scripts for xv6 pass some out of habit.
is_read = $(shell grep -Els $(call quote,([$$][({]|^ifn?def +)$(1)([:)} ]|$$)) $(MAKEFILE_LIST) tools/build/*.mk)
$(foreach name,$(filter-out $(settings) $(optional),$(typed)),$(if $(call is_read,$(name)),, \
    $(warning Baton has no variable $(name); make help lists them. To define it for the C code, \
    give CFLAGS=-D$(name)=$($(name)))))

# Build on every core. A -j on the command line wins over this one, and several goals keep their order.
ifeq ($(MAKELEVEL)$(word 2,$(goals))$(call wanted,lint)$(findstring -j,$(MAKEFLAGS) $(shell echo "$$MAKEFLAGS")),0)
MAKEFLAGS += -j$(shell nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)
endif

# In a handout, most tests would fail for labs that are not yet done, so `make test` has its own.
handed_out := $(shell cat labs/handed-out.txt 2>/dev/null)
longest_tests := $(wildcard $(addprefix tests/,labs.t checkers.t grade.t)) # so that none ends alone
all_tests := $(or $(TESTS),$(if $(handed_out),tests/handout.t, \
    $(longest_tests) $(filter-out $(longest_tests),$(wildcard tests/*.t))))

# Packages come first, because the toolchain is chosen while this file is read.
ifneq ($(filter-out help clean dist gradescope,$(goals)),)
needs := build \
    $(if $(call wanted,qemu% run trace explore check test bench soak grade demo figures),run) \
    $(call wanted,book figures) \
    $(if $(and $(GUI),$(call wanted,qemu qemu-gdb)),gui) \
    $(if $(call wanted,gdb test),debug) $(if $(call wanted,demo test),patch) \
    $(if $(call wanted,test soak),$(if $(handed_out),,test)) $(if $(call wanted,lint format),lint)
setup_settings := $(foreach name,SETUP QEMU GDB HOSTCC TOOLPREFIX LLVM,$(name)=$(call quote,$($(name))))
ifneq ($(shell $(setup_settings) sh tools/setup.sh $(needs) >&2 && echo ok),ok)
$(error some packages are missing; see above)
endif
include tools/build/build.mk
endif

.PHONY: all programs qemu qemu-nox qemu-gdb qemu-nox-gdb gdb run trace explore check where fsck \
    test lint format bench soak grade gradescope demo book figures dist clean help compile_commands.json

all: programs ## build everything, and refresh DISK
	@perl tools/run/launch.pl disk

.PHONY: xv6.img fs.img
xv6.img: programs ## the boot disk, for a script that starts QEMU itself
	@perl tools/build/classic-disk.pl $@
fs.img: all ## the file system, likewise
	@perl tools/build/classic-disk.pl $@

qemu: programs ## boot to the shell in this terminal; Ctrl-A x quits
	@perl tools/run/launch.pl qemu

qemu-nox: programs ## the same, ignoring GUI
	@GUI= perl tools/run/launch.pl qemu

qemu-gdb: programs ## boot halted, waiting for GDB on GDBPORT
	@perl tools/run/launch.pl qemu-gdb

qemu-nox-gdb: programs ## the same, ignoring GUI
	@GUI= perl tools/run/launch.pl qemu-gdb

# It builds nothing that is there already: the symbols must be those of the kernel that is running.
debugged := $(O)/kernel$(CHECK:%=-%)
gdb: $(if $(wildcard $(debugged)),,programs) ## attach GDB to that
	@exec $(GDB) -q -iex 'set auto-load off' -x tools/gdb/attach.gdb $(debugged) \
	    -ex 'baton attach $(GDBPORT)' $(GDBEXTRA)

run: programs ## run the shell line CMD on a scratch disk; fails if it does
	@perl tools/run/launch.pl run

trace: programs ## the same, writing trace.json and trace.html in BUILD
	@perl tools/run/launch.pl trace

explore: programs ## search for a schedule in which CMD fails, and tell its story
	@perl tools/run/explore.pl explore

checked_kernels := $(checkers:%=$(O)/kernel-%.stripped)
check: programs $(if $(CHECK),,$(checked_kernels) $(call checked_programs,$(checkers))) ## the same under each checker in turn
	@perl tools/run/explore.pl check

# Nor does this: the addresses are those of the program that crashed.
where: ## show the backtrace that the kernel gave as AT='PROGRAM ADDRESS...', or its own
	@perl tools/run/where.pl

compile_commands.json: ## tell clangd and VS Code how each file is compiled
	@perl tools/build/editors.pl $(editor_commands) >$(part) && $(publish)

musl: ## build the C library of standard programs now, and not at their first use

fsck: $(O)/fsck ## check DISK
	@$(O)/fsck "$${DISK:-$$BUILD/fs.img}"

test_programs := $(if $(filter-out tests/handout.t,$(all_tests)),test-programs $(checked_kernels))
test: programs $(test_programs) ## run all tests, or the files named in TESTS
	@prove --timer -Itools/lib -Itests/lib -j$(or $(JOBS),2) $(all_tests)

soak: programs test-programs ## run the long versions of the stress tests
	@SOAK=1 prove -Itools/lib -Itests/lib -v $(or $(TESTS),$(soak_tests))

lint: ## check format, warnings and static analysis
	@sh tools/build/lint.sh check

format: ## reformat the C files
	@sh tools/build/lint.sh format

bench: programs bench-programs ## time Baton against Linux
	@perl tools/bench/bench.pl

grade: ## score this tree, a SUBMISSION or SUBMISSIONS; writes results.json and junit.xml
	@[ -z "$$SUBMISSION$$SUBMISSIONS" ] || $(setup_settings) sh tools/setup.sh submissions $${SUBMISSIONS:+class} || true
	@perl tools/grade/grade.pl

gradescope: ## make autograder.zip in BUILD
	@perl tools/grade/dist.pl gradescope

demo: ## show the classic bug BUG, or list them
	@perl tools/run/demo.pl

book: ## make one site, with search, of the book, the manual and the labs, in BUILD/book
	@perl tools/book/site.pl

figures: programs ## redraw the book's figures whose sources have changed, or those in ONLY
	@perl tools/book/figures.pl

dist: ## make baton.tar.gz in BUILD; with HANDOUT=1, for students
	@perl tools/grade/dist.pl tarball

clean: ## remove what the build made in BUILD, including the disk there, but no marks
	@sh tools/build/clean.sh

help: ## list this
	@sed -n 's/^\([a-z0-9._-]*\):.*## /\1 /p' Makefile | \
	    awk '{ name = $$1; sub(/^[^ ]* /, ""); printf "  make %-13s %s\n", name, $$0 }'
	@echo
	@cat docs/variables.txt
