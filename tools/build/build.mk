# Compiling and linking. Sources are found by wildcard, so a new file needs no mention here.

O := $(shell BUILD=$(call quote,$(BUILD)) sh tools/build/builddir.sh)
ifeq ($(O),)
$(error cannot make the folder $(BUILD))
endif
ifeq ($(realpath $(O)),$(CURDIR))
$(error BUILD must not be the checkout itself)
endif

.SUFFIXES:
.DELETE_ON_ERROR:
.SECONDEXPANSION:
MAKEFLAGS += --no-builtin-rules

# Commands are shown in short; V=1 shows them whole.
silent := $(findstring s,$(filter-out --%,$(firstword $(MAKEFLAGS))))$(QUIET)
show = $(if $(V),,@$(if $(silent),,$(info $() $() $(1) $(2))))$(if $(wildcard $(@D)),,mkdir -p $(@D) &&)

# A file gets its name only when it is whole, so that a build may be killed at any moment.
part = $(@D)/.$(@F).part
publish = mv -f $(part) $@
compile = -MMD -MP -MF $(part).deps -MT $@ -c $(1) -o $(part) && mv -f $(part).deps $(@:.o=.d) && $(publish)

# What tools/build/course.pl writes.
course := $(O)/obj/course

# ---- The toolchain

ifdef LLVM
CC := clang --target=i386-unknown-elf
LD := ld.lld
tuning := -mstack-alignment=4
boot_tuning := -Oz
else
given_prefix := $(if $(filter undefined,$(origin TOOLPREFIX)),,$(call quote,$(TOOLPREFIX)))
found := $(shell sh tools/build/toolchain.sh $(given_prefix))
ifeq ($(found),)
$(error no working toolchain for 32-bit x86 ELF$(if $(TOOLPREFIX), named $(TOOLPREFIX)gcc))
endif
prefix := $(patsubst found:%,%,$(found))
CC := $(prefix)gcc
LD := $(prefix)ld
# A bare-metal assembler would read "/" as a comment. The rest keep functions whole and under
# their own names, and keep memcpy from being compiled into a call of itself.
tuning := -Wa,--divide -fno-partial-inlining -fno-ipa-sra -fno-ipa-cp -fno-ipa-icf \
    -fno-reorder-blocks-and-partition -fno-tree-loop-distribute-patterns -fno-stack-clash-protection
boot_tuning := -Os -mpreferred-stack-boundary=2
endif
OBJCOPY := $(prefix)objcopy
NM := $(prefix)nm
export ADDR2LINE := $(prefix)addr2line

# Warnings stop only `make lint`, so that a newer compiler cannot stop a student.
warnings := -Wall -Wextra -Wno-unused-parameter $(WERROR)

# Each distribution default is turned off by name. Bare-metal GCC would make int32_t a long.
target_flags := -m32 -march=i686 -std=gnu17 -pipe -g -I. $(warnings) $(tuning) \
    -nostdinc -isystem $(shell $(CC) -print-file-name=include) -fno-builtin -fno-strict-aliasing \
    -fno-pic -fno-pie -fno-stack-protector -fcf-protection=none \
    -fno-asynchronous-unwind-tables -fno-omit-frame-pointer -fno-optimize-sibling-calls \
    -fno-delete-null-pointer-checks -U_FORTIFY_SOURCE -fdebug-prefix-map=$(call quote,$(CURDIR))=. \
    -fdebug-prefix-map=$(course)/copies/= \
    -U__INT32_TYPE__ -D__INT32_TYPE__=int -U__UINT32_TYPE__ -D__UINT32_TYPE__=unsigned
# CFLAGS come first, so that they cannot undo those. xv6's have -MD, which we have our own use for.
given_flags := $(filter-out -MD,$(CFLAGS))
kernel_flags := $(given_flags) $(target_flags) -ffreestanding -mno-sse -mno-mmx -mno-80387 \
    -idirafter user/include $(OPT)
boot_flags := $(target_flags) -ffreestanding -mno-sse -fomit-frame-pointer $(boot_tuning)
# Old programs rely on common variables, and on what newer compilers make errors of. An older
# compiler refuses to hear of some of those.
newer_errors := $(shell $(CC) -Werror -Wreturn-mismatch -E -x c /dev/null >/dev/null 2>&1 && \
    echo return-mismatch $(if $(LLVM),incompatible-function-pointer-types,declaration-missing-parameter-type))
old_c := $(if $(WERROR),,$(foreach kind,implicit-function-declaration implicit-int int-conversion \
    incompatible-pointer-types return-type $(newer_errors),-Wno-error=$(kind)))
user_flags := -I$(course)/include -I$(course)/headers $(given_flags) $(target_flags) -Iuser/include -fcommon -ffunction-sections \
    -fdata-sections $(old_c)
host_flags := -std=gnu17 -pipe -Itools/disk/unlocked -I. -fno-builtin -fno-strict-aliasing $(warnings)
link_flags := -m elf_i386 -z noexecstack -z max-page-size=4096 --build-id=none

# ---- What there is to build

kernel_folders := x86 sched process mm fs dev ipc exec debug lib
boot_sources := bootasm.S bootmain.c
kernel_sources := $(filter-out $(boot_sources), \
    $(sort $(wildcard *.S *.c $(foreach folder,$(kernel_folders),$(folder)/*.[cS]))))
ifneq ($(shell CC=$(call quote,$(CC) $(given_flags)) perl tools/build/course.pl $(course) $(kernel_sources)),ok)
$(error cannot go on; see above)
endif
include $(course)/course.mk
kernel_sources := $(filter-out $(root_sources),$(kernel_sources))
checkers := memory race
ifneq ($(filter-out $(checkers) accesses,$(CHECK))$(word 2,$(CHECK)),)
$(error CHECK must be one of: $(checkers) accesses)
endif
library_sources := $(filter-out $(course_library),$(sort $(wildcard user/lib/*.[cS] lib/*.c)))
# The host tools are built from the kernel's own file system code.
disk_sources := $(addprefix fs/,cache.c log.c txn.c bitmap.c inode.c opencount.c dir.c names.c mount.c) \
    lib/format.c lib/text.c tools/disk/hostfile.c tools/disk/tree.c

# A program is one file in user/, user/tests/ or the root, or else one folder in either of the first
# two. The book has a few, and LAB adds that lab's tests. Of two with one name, the later in these lists wins.
boot_programs := $(if $(course_boot),baton-init baton-sh,init sh)
program_sources := $(filter-out user/baton-init.c,$(wildcard book/programs/*.c user/tests/*.c user/*.c)) \
    $(root_programs) $(more_sources) \
    $(wildcard $(foreach lab,$(LAB),labs/$(lab)/*.c labs/$(lab)/hidden/*.c))
program_folders := $(filter-out $(addprefix user/,lib/ posix/ tests/ tests/extra/ tests/posix/), \
    $(sort $(dir $(wildcard user/tests/*/*.c))) $(sort $(dir $(wildcard user/*/*.c))))
program_names := $(sort $(notdir $(basename $(program_sources)) $(program_folders:/=)) $(boot_programs))
sources_of = $(or $(lastword $(filter $(1).c %/$(1).c,user/baton-init.c $(program_sources))), \
    $(sort $(wildcard $(addsuffix *.c,$(lastword $(filter %/$(1:baton-sh=sh)/,$(program_folders)))))))

objects = $(patsubst %,$(O)/obj/$(1)/%.o,$(2))

# A file that changes only when its text does, so that a changed variable rebuilds what it affects.
# Objects do not depend on where the tree is, so neither does that text.
stamp = $(shell mkdir -p $(dir $(O)/$(1)) && \
    text=$(call quote,$(strip $(subst $(call quote,$(CURDIR)),.,$(2)))) && \
    { [ "$$(cat $(O)/$(1) 2>/dev/null || echo none yet)" = "$$text" ] || printf '%s\n' "$$text" >$(O)/$(1); } && \
    echo $(O)/$(1))
target_stamp := $(call stamp,stamps/target,$(CC) $(LD) $(kernel_flags) $(user_flags) \
    $(shared_calls) $(renamed) $(private_names) $(headerless))
host_stamp := $(call stamp,stamps/host,$(HOSTCC) $(host_flags))
include tools/build/posix.mk
# The files that take a name from one of Baton's programs.
rivals := $(filter $(notdir $(wildcard user/*.c)),$(root_programs)) $(foreach file, \
    $(notdir $(wildcard user/tests/*.c) $(program_folders:/=.c)),$(filter $(file) user/$(file),$(program_sources)))
files_stamp := $(call stamp,stamps/files,$(kernel_sources) $(library_sources) \
    $(wildcard $(program_folders:%=%*.c) user/posix/*.[cS]) $(standard_names) $(course_library) $(rivals))
root_list := $(call stamp,root.list,README $(program_names))

$(foreach kind,kernel $(checkers),$(O)/obj/$(kind)/syscall.c.o): abi/syscalls.h # see abi/handlers.h

# What no test can do without. The grader goes on if any other program does not build.
.PHONY: bootable
bootable: $(boot_programs:%=$(O)/root/%) $(O)/kernel.stripped $(O)/bootsector $(O)/mkfs \
    $(CHECK:%=$(O)/kernel-%.stripped)
	$(if $(filter-out -MD $(given_flags),$(CFLAGS)),$(warning CFLAGS is set too late to count; set it beside OPT in the Makefile))

programs: bootable $(addprefix $(O)/root/,$(program_names) README) $(O)/fsck $(O)/fsget

# ---- Objects

source = $(if $(filter $<,$(renamed) $(root_sources)),$(course)/copies/$< $(patsubst %,-iquote %,$(filter-out .,$(<D))),$<)
# A course may have a test.h in the root, which Baton's tests must not take for theirs.
private_flags = $(patsubst $<:%,-DPRIVATE_%,$(filter $<:%,$(private_names))) \
    $(if $(filter $<,$(headerless)),-include course-names.h) \
    $(if $(and $(wildcard test.h),$(filter user/tests/% labs/%,$<)),-iquote user/include)

# At the default OPT, the file that students step through keeps its lines in order.
$(O)/obj/kernel/proc.c.o: kernel_flags += $(OPT:-O2=-Og)
$(O)/obj/kernel/%.o: % $(target_stamp)
	$(call show,CC,$<) $(CC) $(kernel_flags) $(call compile,$(source))

$(O)/obj/boot/%.o: % $(target_stamp)
	$(call show,CC,$<) $(CC) $(boot_flags) $(call compile,$<)

# At the default OPT, programs are compiled to be quick to build and easy to step through.
$(O)/obj/user/%.o: % $(target_stamp)
	$(call show,CC,$<) $(CC) $(user_flags) $(private_flags) \
	    $(if $(findstring lib/,$<),$(OPT),$(OPT:-O2=-Og)) $(call compile,$(source))

$(O)/obj/host/%.o: % $(host_stamp)
	$(call show,HOST,$<) $(HOSTCC) $(host_flags) $(call compile,$<)

.SECONDARY:
-include $(shell find $(O)/obj -name '*.d' 2>/dev/null)

# ---- The kernel and its boot sector

# The kernel holds a table of its own functions, so it is linked twice: first with an empty one.
define link_kernel
	$(call show,LINK,$@) perl tools/build/symbols.pl </dev/null >$@.symbols.s && \
	for pass in 1 2; do \
	    $(CC) -m32 -c $@.symbols.s -o $@.symbols.o && \
	    $(LD) $(link_flags) -T kernel.ld $(1) $(filter %.o,$^) $@.symbols.o -o $(part) && \
	    $(NM) -n $(part) | perl tools/build/symbols.pl >$@.symbols.s || exit 1; \
	done && $(publish)
endef

$(O)/kernel: $(call objects,kernel,$(kernel_sources)) kernel.ld tools/build/symbols.pl $(files_stamp)
	$(call link_kernel,)

# ---- The same kernel under each checker, from objects of its own

# The offset puts the shadow of KERNEL_STACKS at STACK_SHADOW; see debug/checkers/memory.c.
shadow_offset := 0xd6000000
undefined := signed-integer-overflow,shift,bounds
ifdef LLVM
# Clang's driver offers neither sanitizer for this target, but the compiler behind it has both.
memory_flags := -Xclang -fsanitize=kernel-address -Xclang -fsanitize-recover=kernel-address \
    $(addprefix -mllvm -asan-,mapping-offset=$(shadow_offset) stack=1 globals=1 \
    instrumentation-with-call-threshold=0 instrument-dynamic-allocas=0 max-inline-poisoning-size=9999)
race_flags := -Xclang -fsanitize=thread -mllvm -tsan-instrument-func-entry-exit=0 \
    -mllvm -tsan-instrument-read-before-write
else
# Shadow describes aligned bytes, and a trap aligns no stack, so each function must align its own.
memory_flags := -fsanitize=kernel-address -fasan-shadow-offset=$(shadow_offset) \
    $(addprefix --param=asan-,stack=1 globals=1 instrumentation-with-call-threshold=0) \
    -mincoming-stack-boundary=2 -fno-ipa-stack-alignment
race_flags := -fsanitize=thread --param=tsan-instrument-func-entry-exit=0 -Wno-tsan
endif
memory_flags += -fsanitize=$(undefined) -fno-sanitize-recover=$(undefined)
memory_name := MEMORY_CHECKER
race_name := RACE_CHECKER

# The checkers do not check themselves. Nor does the rest of debug/ lock what it looks at.
memory_exempt := debug/checkers/%
race_exempt := debug/%
wrap_bulk_routines := $(addprefix --wrap=,memcpy memmove memset strcpy user_access_copy user_access_string)
exempt_flags := $(foreach name,memcpy memmove memset,-D$(name)=__real_$(name))
checker_flags = -DCHECKER=$($(1)_name) \
    $(if $(filter %.c,$<),$(if $(filter $($(1)_exempt),$<),$(exempt_flags),$($(1)_flags)))
checker_sources = $(kernel_sources) $(wildcard debug/checkers/copies*.c debug/checkers/$(1)*.c)

define checked_kernel
$(O)/obj/$(1)/%.o: % $(target_stamp) $(call stamp,stamps/$(1),$($(1)_flags))
	$$(call show,CC,$$< ($(1))) $$(CC) $$(kernel_flags) $$(call checker_flags,$(1)) \
	    $$(call compile,$$(source))

$(O)/kernel-$(1): $(call objects,$(1),$(checker_sources)) kernel.ld tools/build/symbols.pl $(files_stamp)
	$$(call link_kernel,$(wrap_bulk_routines))
endef
$(foreach checker,$(checkers),$(eval $(call checked_kernel,$(checker))))

# The inside of a spinlock is no place for a scheduling point, so that file is the ordinary kernel's.
$(O)/kernel-accesses: $(call objects,kernel,spinlock.c) kernel.ld tools/build/symbols.pl $(files_stamp) \
    $(call objects,race,$(filter-out spinlock.c,$(kernel_sources)) $(wildcard debug/checkers/copies*.c) debug/checkers/accesses.c)
	$(call link_kernel,$(wrap_bulk_routines))

%.stripped: %
	$(call show,STRIP,$@) $(OBJCOPY) --strip-all $< $(part) && $(publish)

$(O)/bootsector: $(call objects,boot,$(boot_sources)) x86/boot.ld tools/build/bootsector.pl
	$(call show,LINK,$@) $(LD) $(link_flags) -T x86/boot.ld $(filter %.o,$^) -o $(O)/boot.elf && \
	$(OBJCOPY) -O binary -j .text $(O)/boot.elf $(O)/boot.bin && \
	perl tools/build/bootsector.pl $(O)/boot.bin $(part) && $(publish)

# ---- User programs: with symbols in user/, and as they go on the disk in root/

library := $(O)/obj/library.o
merge = $(LD) -m elf_i386 -z noexecstack -r $(filter %.o,$^) -o $(part)

$(O)/obj/baton.o: $(call objects,user,$(library_sources))
$(O)/obj/course.o: $(call objects,user,$(course_library))
$(O)/obj/baton.o $(O)/obj/course.o: $(O)/obj/%.o: tools/build/libnames.pl $(files_stamp)
	$(call show,LINK,$@) $(merge) && $(NM) $(part) | perl tools/build/libnames.pl $* >$@.names && \
	$(OBJCOPY) --redefine-syms=$@.names $(part) && $(publish)

$(library): $(O)/obj/baton.o $(if $(course_library),$(O)/obj/course.o)
	$(call show,LINK,$@) $(merge) && $(NM) $(part) | perl tools/build/libnames.pl script >$@.ld && $(publish)

link_program = $(call show,LINK,$@) \
    $(LD) $(link_flags) --gc-sections -T user/lib/user.ld $(library).ld $(filter %.o,$^) -o $(part) && \
    $(publish)

$(O)/user/%: $$(call objects,user,$$(call sources_of,$$*)) $(library) user/lib/user.ld
	$(link_program)

$(O)/root/README: user/README
	$(call show,COPY,$@) cp $< $(part) && $(publish)

$(O)/root/%: $(O)/user/%
	$(call show,STRIP,$@) $(OBJCOPY) --strip-all $< $(part) && $(publish)

include tools/build/checked.mk

# ---- Host tools

$(O)/fsck: $(call objects,host,tools/disk/check.c)
$(O)/mkfs $(O)/fsck $(O)/fsget: $(O)/%: $(O)/obj/host/tools/disk/%.c.o $(call objects,host,$(disk_sources))
	$(call show,LINK,$@) $(HOSTCC) $^ -o $(part) && $(publish)

# ---- For editors, which read the flags with Clang and so are spared those that only GCC knows

gcc_only := $(if $(LLVM),,$(tuning) $(boot_tuning))
command_of = $(call quote,$(filter-out $(gcc_only),$(1))) '$(filter %.c,$(2))'
standard_sources = $(foreach name,$(standard_names),$(call sources_of,$(name))) $(wildcard user/tests/posix/*.c)
classic_sources = $(filter-out $(standard_sources) user/posix/%, \
    $(root_sources) $(wildcard user/*.c user/*/*.c user/tests/*/*.c labs/*/*.c))
editor_commands = $(call command_of,$(CC) $(kernel_flags),$(kernel_sources) $(wildcard debug/checkers/*.c)) \
    $(call command_of,$(CC) $(boot_flags),$(boot_sources)) \
    $(call command_of,$(CC) $(user_flags),$(classic_sources)) \
    $(call command_of,$(CC) $(standard_flags),$(standard_sources)) \
    $(call command_of,$(CC) $(standard_flags) $(layer_flags),$(wildcard user/posix/*.c)) \
    $(call command_of,$(HOSTCC) $(host_flags),$(wildcard tools/*.c tools/disk/*.c tools/grade/*.c))

compile_commands.json: $(if $(standard_names),$(musl).ready)

-include tests/build.mk
