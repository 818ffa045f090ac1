-- Each part prints one line, which tests/posix.t knows.
local file = assert(io.open("numbers", "w+"))
for i = 1, 100 do file:write(i * i, "\n") end
file:seek("set")
local sum = 0
for line in file:lines() do sum = sum + tonumber(line) end
file:close()
print(sum, os.remove("numbers"), io.open("numbers") == nil)

print(string.format("%.5f %d %g", math.sin(math.pi / 6) + math.sqrt(2), 1 << 62, 7 / 2), 2 ^ 0.5)

local function forever() return 1 + forever() end
print(select(2, pcall(error, {code = 7})).code, (select(2, pcall(forever)):match("stack overflow")))

local letters = coroutine.wrap(function() for c in ("abc"):gmatch(".") do coroutine.yield(c) end end)
print(letters(), letters(), letters())

print(os.date("!%Y-%m-%d", 86400), select(3, os.execute("false")))
error("the end")
