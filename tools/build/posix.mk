# Standard C programs: those that use <stdio.h> and its kin. They get musl, over user/posix/.

comma := ,
kinds := $(shell CC=$(call quote,$(CC) $(given_flags)) perl tools/build/standard.pl $(foreach name,$(program_names), \
    $(name):$(subst $() ,$(comma),$(call sources_of,$(name)))))
standard_names := $(patsubst standard:%,%,$(filter standard:%,$(kinds)))
mixed_names := $(patsubst mixed:%,%,$(filter mixed:%,$(kinds)))

musl := $(O)/obj/musl
musl_stamp := $(call stamp,stamps/musl,from $(MUSL) in $(BATON_CACHE))

# The first are for musl and for programs alike. With SSE, a double is rounded as on 64-bit Linux.
hosted_flags := $(filter-out -I. -fno-builtin -std=% -W% -g,$(target_flags)) $(filter -Wa%,$(target_flags))
standard_headers := -isystem $(musl)/include
standard_flags := $(standard_headers) $(given_flags) $(hosted_flags) -std=gnu17 -g $(warnings) \
    -msse2 -mfpmath=sse -fcommon -ffunction-sections -fdata-sections $(old_c) $(if $(LLVM),,-fstack-clash-protection)
layer_flags := -iquote . -fno-common

# It is kept outside BUILD, which has only a link to it.
.PHONY: musl musl-is-missing
musl: $(musl).ready
$(musl).ready: $(musl_stamp) tools/build/musl.sh user/posix/musl/syscall_arch.h \
    $(if $(wildcard $(musl)/libc.a),,musl-is-missing)
	@TARGET_CC=$(call quote,$(CC) $(filter-out -fdebug-prefix-map=%,$(hosted_flags))) TARGET_PREFIX=$(prefix) \
	    sh tools/build/musl.sh build && mkdir -p $(@D) && rm -f $(musl) && \
	    ln -s "$$(sh tools/build/musl.sh where)" $(musl) && touch $@

# At the default OPT a program is not optimized, as with a plain cc: `counter++` can then be split.
$(O)/obj/standard/%.o: % $(target_stamp) $(musl).ready
	$(call show,CC,$<) $(CC) $(standard_flags) \
	    $(if $(filter user/posix/%,$<),$(layer_flags) $(OPT),$(OPT:-O2=-O0)) $(call compile,$<)

# The layer's own names are hidden, so that a program may use them. Of Baton's library a program
# gets only what the compiler calls, such as __divdi3, under the plain name.
posix_layer := $(O)/obj/posix.o
$(posix_layer): $(call objects,standard,$(wildcard user/posix/*.[cS])) $$(library)
	$(call show,LINK,$@) $(LD) -m elf_i386 -z noexecstack -r $(filter-out $(library),$^) -o $(part) && \
	$(OBJCOPY) -w -G '_*' -G brk -G sbrk -G vfork $(part) && grep '^PROVIDE(__' $(library).ld >$@.ld && $(publish)

wrapped := --wrap=__lockfile
standard_parts = $(posix_layer) $(library) user/posix/standard.ld
link_standard = $(call show,LINK,$@) $(LD) $(link_flags) --gc-sections -T user/posix/standard.ld $(wrapped) \
    $(posix_layer).ld $(filter %.o,$^) $(musl)/libc.a -o $(part) && $(publish)

$(standard_names:%=$(O)/user/%): $(O)/user/%: $$(call objects,standard,$$(call sources_of,$$*)) $$(standard_parts)
	$(link_standard)

.PHONY: $(mixed_names:%=$(O)/user/%)
$(mixed_names:%=$(O)/user/%):
	@echo "$(call sources_of,$(@F)): this program mixes the standard headers, such as <stdio.h>," \
	    "with user.h or baton.h. They give printf, exit and others different meanings, so use" \
	    "one kind or the other; see docs/standard-c.md" >&2; false

# ---- Lua, with LUA=1

ifdef LUA
standard_extras := lua
$(O)/obj/lua.o: tools/build/fetch-source.sh $(target_stamp) $(musl).ready
	$(call show,CC,lua) source=$$(sh tools/build/fetch-source.sh lua5.4) && rm -rf $@.source && ln -s "$$source/src" $@.source && \
	mkdir -p $@.parts && for file in $@.source/*.c; do \
	    [ $${file##*/} = luac.c ] || $(CC) $(standard_flags) -w -O1 -c $$file -o $@.parts/$${file##*/}.o || exit 1; \
	done && $(LD) -m elf_i386 -z noexecstack -r $@.parts/*.o -o $(part) && $(publish)
$(O)/user/lua: $(O)/obj/lua.o $$(standard_parts)
	$(link_standard)
endif

# musl's licence asks that its notice go with the binaries.
program_names += $(standard_extras) $(if $(standard_names)$(standard_extras),COPYRIGHT.musl)
$(O)/root/COPYRIGHT.musl: $(musl).ready
	$(call show,COPY,$@) cp $(musl)/COPYRIGHT $(part) && $(publish)
