# The programs that a rubric runs with on=host. The grader reads this after the Makefile.

$(O)/tools/%: $(O)/obj/host/tools/%.c.o $(call objects,host,$(disk_sources) tools/disk/check.c)
	$(call show,LINK,$@) $(HOSTCC) $^ -o $(part) && $(publish)

tool-%: $(O)/tools/%
	@:
