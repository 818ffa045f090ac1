# What only `make test`, `make bench` and `make lint` need.

.PHONY: test-programs bench-programs tidy

soak_tests = $(shell grep -l 'soaking()' tests/*.t)

# ---- A kernel that can be told to make mistakes. The linker diverts two calls to tests/kernel/.

$(O)/testkernel: $(call objects,kernel,$(kernel_sources) $(wildcard tests/kernel/*.c)) kernel.ld \
    tools/build/symbols.pl $(files_stamp)
	$(call link_kernel,--wrap=sys_mknod --wrap=page_alloc --wrap=page_alloc_zeroed)

# ---- Kernels with code for the checkers to judge

checker_cases := $(wildcard tests/kernel/checked/*.c)
$(checkers:%=$(O)/testkernel-%): $(O)/testkernel-%: kernel.ld tools/build/symbols.pl $(files_stamp) \
    $$(call objects,$$*,$$(call checker_sources,$$*) $(checker_cases))
	$(call link_kernel,--wrap=sys_mknod $(wrap_bulk_routines))

checked_kernels := $(checkers:%=$(O)/kernel-%.stripped)

# ---- Programs that tests put on a disk with EXTRA

guest_tests := $(patsubst user/tests/extra/%.c,$(O)/test-programs/%,$(wildcard user/tests/extra/*.c))
$(guest_tests): $(O)/test-programs/%: $(O)/obj/user/user/tests/extra/%.c.o $(library) user/lib/user.ld
	$(link_program)

standard_tests := $(patsubst user/tests/posix/%.c,$(O)/test-programs/%,$(wildcard user/tests/posix/*.c))
$(standard_tests): $(O)/test-programs/%: $(O)/obj/standard/user/tests/posix/%.c.o $(standard_parts)
	$(link_standard)

# ---- Programs that run on the host, with sanitizers

sanitize := -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all
$(O)/obj/sanitized/%.o: % $(host_stamp)
	$(call show,HOST,$<) $(HOSTCC) $(host_flags) $(sanitize) $(renames) $(call compile,$<)

# Baton's string functions get other names there, to be compared with the host's.
string_functions := memcpy memmove memset memcmp strlen strcmp strncmp strchr strcpy
$(O)/obj/sanitized/lib/string.c.o: renames := $(foreach f,$(string_functions),-D$(f)=baton_$(f))
$(O)/obj/sanitized/user/sh/parse.c.o: renames := -Dstrchr=baton_strchr

host_tests := $(patsubst tests/host/%.c,$(O)/test-programs/%,$(wildcard tests/host/*.c))
host_test_sources := $(disk_sources) tools/disk/check.c tests/host/common/memdisk.c exec/elf.c \
    user/sh/parse.c lib/string.c lib/divide.c
$(host_tests): $(O)/test-programs/%: $(O)/obj/sanitized/tests/host/%.c.o \
    $(call objects,sanitized,$(host_test_sources))
	$(call show,LINK,$@) $(HOSTCC) $(sanitize) $^ -o $(part) && $(publish)

test-programs: $(O)/testkernel.stripped $(guest_tests) $(standard_tests) $(host_tests) $(O)/bench/osbench \
    $(checked_kernels) $(checkers:%=$(O)/testkernel-%.stripped)

# ---- Benchmarks. All but scaling are linked as classic binaries are.

bench_flags := -m32 -O2 -ffreestanding -fno-pie -fno-stack-protector -fcf-protection=none
link_bench = $(call show,CC,$@) $(CC) $(bench_flags) $(warnings) $(1) -c $< -o $@.o && \
    $(LD) $(link_flags) $(2) $@.o -o $(part) 2>$@.log && $(publish) || { cat $@.log; false; }
$(addprefix $(O)/bench/,osbench parbench threadbench): $(O)/bench/%: tools/bench/%.c tools/bench/rawsys.h $(target_stamp)
	$(call link_bench,,-N -Ttext=0)
$(O)/bench/%-linux: tools/bench/%.c tools/bench/rawsys.h $(target_stamp)
	$(call link_bench,-DLINUX)

$(O)/bench/scaling: $(O)/obj/user/tools/bench/scaling.c.o $(library) user/lib/user.ld
	$(link_program)

bench-programs: $(addprefix $(O)/bench/,osbench parbench threadbench scaling \
    osbench-linux parbench-linux threadbench-linux linuxinit-linux) $(if $(ONLY),,$(checked_kernels))

# ---- clang-tidy, on each file with the flags that it is built with

tidy_target := -std=gnu17 -I. -m32 -nostdlibinc -fno-builtin
tidy_kernel := $(filter %.c,$(kernel_sources) $(boot_sources)) \
    $(wildcard debug/checkers/*.c debug/checkers/programs/*.c tests/kernel/*.c) $(checker_cases)
tidy_standard := $(wildcard user/posix/*.c user/tests/posix/*.c tools/bench/rightqueue.c) $(foreach name,$(standard_names),$(call sources_of,$(name)))
tidy_user := $(filter-out $(tidy_standard), \
    $(wildcard user/*.c user/*/*.c user/tests/*/*.c labs/*/*.c tools/bench/*.c))
tidy_host := $(wildcard tools/*.c tools/disk/*.c tools/grade/*.c tests/host/*.c tests/host/*/*.c)
$(tidy_kernel:%=tidy/%): tidy_flags := $(tidy_target) -ffreestanding
$(tidy_user:%=tidy/%): tidy_flags := -Iuser/include $(tidy_target)
$(tidy_standard:%=tidy/%): $(musl).ready
$(tidy_standard:%=tidy/%): tidy_flags := $(tidy_target) $(standard_headers)
tidy/tools/bench/linuxinit.c: tidy_flags += -DLINUX
$(tidy_host:%=tidy/%): tidy_flags := -std=gnu17 -Itools/disk/unlocked -I. -fno-builtin

tidy: $(addprefix tidy/,$(tidy_kernel) $(tidy_user) $(tidy_standard) $(tidy_host))
tidy/%:
	@report=$$(clang-tidy --quiet --checks=$(tidy_except) $* -- $(tidy_flags) $(warnings) 2>&1) || { echo "$$report"; false; }
