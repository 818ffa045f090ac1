# The grader reads this after the Makefile. It builds single programs: tool-NAME for a rubric's
# on=host, and program-NAME for the disk.

# A course's own are in tools/, and Baton's in this folder.
tool_source = $(firstword $(wildcard tools/$(1).c) tools/grade/$(1).c)

$(O)/tools/%: $$(call objects,host,$$(call tool_source,$$*) $(disk_sources) tools/disk/check.c)
	$(call show,LINK,$@) $(HOSTCC) $^ -o $(part) && $(publish)

tool-%: $(O)/tools/%
	@:

program-%: $(O)/root/% $$(call searched_programs,$$*)
	@:

programs: $(call searched_programs,$(program_names))

# Those of CMD's programs that CHECK applies to. The list is made even if one does not build, so that
# its tests fail, and do not pass unchecked.
.PHONY: checked checked-list
checked: checked-list $(call checked_programs,$(CHECK))
checked-list:
	@echo $(CHECKED_PROGRAMS) >$(O)/checked-$(CHECK).list
