# What `make gdb` reads first.
set confirm off
set pagination off
set print pretty on
source tools/gdb/baton.py
source tools/gdb/events.py
