# Standard C programs: those that use <stdio.h> and its kin. They get newlib, over user/posix/.

comma := ,
kinds := $(shell CC=$(call quote,$(CC)) perl tools/build/standard.pl $(foreach name,$(program_names), \
    $(name):$(subst $() ,$(comma),$(call sources_of,$(name)))))
standard_names := $(patsubst standard:%,%,$(filter standard:%,$(kinds)))
mixed_names := $(patsubst mixed:%,%,$(filter mixed:%,$(kinds)))

newlib := $(O)/obj/newlib
newlib_stamp := $(call stamp,stamps/newlib,from $(NEWLIB) in $(BATON_CACHE))

# For newlib and for programs alike. To newlib's headers, this must not look like Linux.
not_linux := -D__DYNAMIC_REENT__ $(addprefix -U,linux __linux __linux__ __gnu_linux__ unix __unix __unix__)
hosted_flags := $(filter-out -I. -fno-builtin -std=% -W% -g,$(target_flags)) \
    $(filter -Wa%,$(target_flags)) $(not_linux)
standard_headers := -Iuser/posix/include -isystem $(newlib)/include
standard_flags := $(hosted_flags) -std=gnu17 -g $(warnings) $(standard_headers) \
    -idirafter $(shell $(CC) -print-file-name=include-fixed) \
    -fcommon -ffunction-sections -fdata-sections $(old_c) $(if $(LLVM),,-fstack-clash-protection)
layer_flags := -iquote . -fno-common

# It is kept outside BUILD, which has only a link to it.
.PHONY: newlib newlib-is-missing
newlib: $(newlib).ready
$(newlib).ready: $(newlib_stamp) tools/build/newlib.sh $(if $(wildcard $(newlib)/libc.a),,newlib-is-missing)
	@TARGET_CC=$(call quote,$(CC) $(filter-out -fdebug-prefix-map=%,$(hosted_flags))) TARGET_PREFIX=$(prefix) \
	    sh tools/build/newlib.sh build && mkdir -p $(@D) && rm -f $(newlib) && \
	    ln -s "$$(sh tools/build/newlib.sh where)" $(newlib) && touch $@

# At the default OPT a program is not optimized, as with a plain cc: `counter++` can then be split.
# The compiler does not list those of our headers that newlib's include, so they are named here.
$(O)/obj/standard/%.o: % $(target_stamp) $(newlib).ready $(wildcard user/posix/include/sys/*.h)
	$(call show,CC,$<) $(CC) $(standard_flags) \
	    $(if $(filter user/posix/%,$<),$(layer_flags) $(OPT),$(OPT:-O2=-O0)) $(call compile,$<)

# The layer's names are weak, so that a program may have a `wait` or a `link` of its own. Of
# Baton's library it gets only what the compiler calls, such as __divdi3, under the plain name.
posix_layer := $(O)/obj/posix.o
$(posix_layer): $(call objects,standard,$(wildcard user/posix/*.c)) $$(library)
	$(call show,LINK,$@) $(LD) -m elf_i386 -z noexecstack -r $(filter-out $(library),$^) -o $(part) && \
	$(NM) $(part) | sed -n 's/.* T \([a-z]\)/\1/p' >$@.names && \
	$(OBJCOPY) --weaken-symbols=$@.names $(part) && grep '^PROVIDE(__' $(library).ld >$@.ld && $(publish)

standard_parts = $(posix_layer) $(library) user/posix/standard.ld
link_standard = $(call show,LINK,$@) $(LD) $(link_flags) --gc-sections -T user/posix/standard.ld \
    $(posix_layer).ld $(filter %.o,$^) --start-group $(newlib)/libm.a $(newlib)/libc.a --end-group \
    -o $(part) && $(publish)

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
$(O)/obj/lua.o: tools/build/fetch-lua.sh $(target_stamp) $(newlib).ready
	$(call show,CC,lua) source=$$(sh tools/build/fetch-lua.sh) && rm -rf $@.source && ln -s "$$source" $@.source && \
	mkdir -p $@.parts && for file in $@.source/*.c; do \
	    [ $${file##*/} = luac.c ] || $(CC) $(standard_flags) -w -O1 -c $$file -o $@.parts/$${file##*/}.o || exit 1; \
	done && $(LD) -m elf_i386 -z noexecstack -r $@.parts/*.o -o $(part) && $(publish)
$(O)/user/lua: $(O)/obj/lua.o $$(standard_parts)
	$(link_standard)
endif

# newlib's licence asks that its notice go with the binaries.
program_names += $(standard_extras) $(if $(standard_names)$(standard_extras),COPYING.NEWLIB)
$(O)/root/COPYING.NEWLIB: $(newlib).ready
	$(call show,COPY,$@) cp $(newlib)/COPYING.NEWLIB $(part) && $(publish)
