# Programs under the checkers, and for a search; see debug/checkers/programs/runtime.h.

# Those that CMD names. Baton's tests and the labs' break the checkers' rules on purpose.
searching := $(filter-out 0,$(SEED))$(SCHEDULE)$(call wanted,explore check)
named_words := $(if $(CHECK)$(searching),$(shell printf %s $(call quote,$(CMD) $(AT)) | tr -c 'A-Za-z0-9_-' ' '))
named_programs := $(filter $(sort $(named_words)),$(filter-out $(mixed_names),$(program_names)))
export CHECKED_PROGRAMS := $(foreach name,$(named_programs),$(if $(filter-out user/tests/% labs/%,$(call sources_of,$(name))),$(name)))
checked_programs = $(foreach checker,$(filter $(checkers),$(1)),$(addprefix $(O)/user-$(checker)/,$(CHECKED_PROGRAMS)))

# Only a program that may share memory gains from scheduling points of its own. A lab's test is
# mostly about the kernel, and asks for them by calling stumble().
own_sources := $(filter-out user/tests/% labs/%,$(program_sources) $(wildcard $(program_folders:%=%*.c)))
sharing_sources := $(shell grep -ilE 'thread_(create|spawn)|thrd_create|clone|MAP_SHARED' /dev/null $(own_sources); \
    grep -l stumble /dev/null $(filter labs/%,$(program_sources)))
sharing_names := $(foreach name,$(filter-out $(mixed_names),$(program_names)), \
    $(if $(filter $(sharing_sources),$(call sources_of,$(name))),$(name)))
sharing_list := $(call stamp,sharing.list,$(sharing_names))
searched_programs = $(addprefix $(O)/user-search/,$(filter $(sharing_names),$(1)))

# The shadow is where debug/checkers/programs/memory.c says. A common variable would get no red zone.
program_flags_memory := $(subst $(shadow_offset),0x10000000,$(filter-out %=$(undefined),$(memory_flags)))
program_flags_race := $(race_flags)
program_flags_search := $(race_flags)
checked_flags = $(program_flags_$(1)) -fno-common -fno-builtin
checker_runtime := copies.c $(addprefix programs/,heap.c library.c report.c threads.c)
runtime_memory := $(checker_runtime) programs/memory.c programs/printf.c programs/locks.c
runtime_race := $(checker_runtime) programs/race.c programs/race-sync.c race-order.c race-history.c
runtime_search := programs/search.c programs/locks.c
runtime_sources = $(addprefix debug/checkers/,programs/points.c $(runtime_$(1)))
# A lab may be about the library's own locks, so its tests get a copy with scheduling points inside.
rebuilt_sources = $(call sources_of,$(1)) \
    $(if $(filter-out $(standard_names),$(1)),$(if $(filter labs/%,$(call sources_of,$(1))),user/lib/mutex.c))

$(O)/obj/runtime/%.o: % $(target_stamp)
	$(call show,CC,$<) $(CC) $(target_flags) -ffreestanding -ffunction-sections $(OPT) $(if $(LLVM),,-Wno-prio-ctor-dtor) \
	    $(if $(findstring programs/,$<),,-Dmemset=baton_memset -Dstrlen=baton_strlen) $(call compile,$<)

kind_of = $(if $(filter $(1),$(standard_names)),standard,user)
links_with_user = -T user/lib/user.ld $(library).ld $(library)
links_with_standard = -T user/posix/standard.ld $(wrapped) $(posix_layer).ld $(posix_layer) $(library) $(musl)/libc.a

# The runtime's names are hidden, but for those that the compiler or the linker calls. Calls are
# diverted to it before the libraries are linked in, so that their own calls are not. LLD leaves the
# __real_ names for objcopy to change.
define checked_program
$(O)/obj/user-$(1)/%.o: % $(target_stamp) $(call stamp,stamps/user-$(1),$(call checked_flags,$(1)))
	$$(call show,CC,$$< ($(1))) $$(CC) $$(user_flags) $$(private_flags) $$(OPT:-O2=-O0) \
	    $(call checked_flags,$(1)) $$(call compile,$$(source))

$(O)/obj/standard-$(1)/%.o: % $(target_stamp) $(O)/stamps/user-$(1) $(musl).ready
	$$(call show,CC,$$< ($(1))) $$(CC) $$(standard_flags) $$(OPT:-O2=-O0) $(call checked_flags,$(1)) $$(call compile,$$<)

$(O)/obj/runtime-$(1).o: $(call objects,runtime,$(call runtime_sources,$(1)))
	$$(call show,LINK,$$@) $$(merge) && $$(NM) $$(part) | sed -n 's/.* T __wrap_/--wrap=/p' >$$@.wraps && \
	$$(OBJCOPY) -w -G '__*' -G free -G '?alloc' -G realloc -G aligned_alloc -G 'malloc_*' $$(part) && $$(publish)

$(O)/obj/user-$(1)/%.whole.o: $$$$(call objects,$$$$(call kind_of,$$$$*)-$(1),$$$$(call rebuilt_sources,$$$$*)) $(O)/obj/runtime-$(1).o
	$$(call show,LINK,$$@) $$(merge) -z muldefs @$(O)/obj/runtime-$(1).o.wraps && \
	sed 's/--wrap=\(.*\)/__real_\1 \1/' $(O)/obj/runtime-$(1).o.wraps >$$@.reals && \
	$$(OBJCOPY) -w -L '__wrap_*' --redefine-syms=$$@.reals $$(part) && $$(publish)

$(O)/user-$(1)/%: $(O)/obj/user-$(1)/%.whole.o $(O)/user/%
	$$(call show,LINK,$$@) printf '.data; .globl __checked_program; __checked_program: .asciz "%s"\n' $$* | \
	$$(CC) -m32 -c -x assembler - -o $$<.name.o && \
	$$(LD) $$(link_flags) --gc-sections $$< $$<.name.o $$(links_with_$$(call kind_of,$$*)) -o $$(part) && $$(publish)
endef
$(foreach checker,$(checkers) search,$(eval $(call checked_program,$(checker))))

programs: $(call checked_programs,$(CHECK)) $(if $(searching),$(call searched_programs,$(named_programs)))
