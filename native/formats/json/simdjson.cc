// The library's one source file, which the build takes from its npm package.
#include <simdjson.cpp>
