cmake_minimum_required(VERSION 3.20)
# The first with std::to_chars for floats is 13.3, and Node 24 needs 13.5.
set(CMAKE_OSX_DEPLOYMENT_TARGET 13.5 CACHE STRING "The oldest macOS that loads the addon")
project(nested_arrow LANGUAGES CXX)

option(NESTED_ARROW_SYSTEM "Link an installed Arrow instead of the pinned one" OFF)
option(NESTED_ARROW_WERROR "Treat warnings as errors" OFF)
set(NESTED_ARROW_SANITIZE "" CACHE STRING "Build with a sanitizer: address (with UBSan) or thread")
option(NESTED_ARROW_FUZZ "Build the fuzzers of test/fuzz, with Clang, instead of the addon" OFF)
option(NESTED_ARROW_QUICK "Build without optimization" OFF)
set(ARROW_HOME ${PROJECT_SOURCE_DIR}/.deps/arrow CACHE PATH "Where the pinned Arrow is unpacked")
set(MODULES ${PROJECT_SOURCE_DIR}/node_modules CACHE PATH "Where the npm packages with headers are")

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -DNDEBUG")
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

if(NESTED_ARROW_QUICK)
  set(CMAKE_CXX_FLAGS_RELEASE "-O0 -DNDEBUG")
endif()

if(NESTED_ARROW_SANITIZE OR NESTED_ARROW_FUZZ)
  if(NESTED_ARROW_SANITIZE STREQUAL "thread")
    set(SANITIZERS -fsanitize=thread)
  else()
    # libarrow hides the type information that the vptr check needs.
    set(SANITIZERS -fsanitize=address,undefined -fno-sanitize=vptr -fno-sanitize-recover=all)
  endif()
  set(CMAKE_CXX_FLAGS_RELEASE "-O1 -g1 -fno-omit-frame-pointer -DNDEBUG -D_GLIBCXX_ASSERTIONS")
  add_compile_options(${SANITIZERS})
  add_link_options(${SANITIZERS})
endif()

if(NESTED_ARROW_SYSTEM)
  find_package(Arrow REQUIRED)
  find_package(ArrowCompute REQUIRED)
  find_package(Parquet REQUIRED)
  set(ARROW_LIBRARIES Arrow::arrow_shared ArrowCompute::arrow_compute_shared Parquet::parquet_shared)
else()
  file(GLOB ARROW_LIBRARIES CONFIGURE_DEPENDS ${ARROW_HOME}/lib*.so.* ${ARROW_HOME}/lib*.dylib)
  include_directories(SYSTEM ${ARROW_HOME}/include)
endif()

# The sources of a folder are compiled as one unit. The glob has them listed anew when they change.
file(GLOB_RECURSE WATCHED CONFIGURE_DEPENDS native/*.cc)
execute_process(COMMAND node ${PROJECT_SOURCE_DIR}/scripts/lib/units.js ${PROJECT_BINARY_DIR}/units
  OUTPUT_VARIABLE SOURCES OUTPUT_STRIP_TRAILING_WHITESPACE COMMAND_ERROR_IS_FATAL ANY)
string(REPLACE "\n" ";" SOURCES "${SOURCES}")

if(NESTED_ARROW_FUZZ)
  list(FILTER SOURCES EXCLUDE REGEX "/binding\\.cc$")
  add_library(nested_arrow OBJECT ${SOURCES})
  target_compile_options(nested_arrow PUBLIC -fsanitize=fuzzer-no-link)
  target_compile_definitions(nested_arrow PUBLIC FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION)
  file(GLOB HARNESSES CONFIGURE_DEPENDS test/fuzz/*.cc)
  foreach(HARNESS ${HARNESSES})
    get_filename_component(NAME ${HARNESS} NAME_WE)
    add_executable(${NAME} ${HARNESS})
    target_link_libraries(${NAME} PRIVATE nested_arrow -fsanitize=fuzzer)
  endforeach()
elseif(APPLE)
  # Node itself has the Node-API functions. The type information of Arrow's classes stays exported, since
  # dynamic_cast and catch compare its address.
  add_library(nested_arrow SHARED ${SOURCES})
  set_target_properties(nested_arrow PROPERTIES INSTALL_RPATH "@loader_path")
  target_compile_definitions(nested_arrow PRIVATE _DARWIN_UNLIMITED_SELECT)
  target_link_options(nested_arrow PRIVATE "SHELL:-undefined dynamic_lookup")
  target_link_libraries(nested_arrow PRIVATE iconv)
else()
  add_library(nested_arrow MODULE ${SOURCES})
  set_target_properties(nested_arrow PROPERTIES INSTALL_RPATH "$ORIGIN")
  # Never unloaded: native threads outlive the worker that first loaded the addon.
  target_link_options(nested_arrow PRIVATE -Wl,-z,nodelete
    -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/exports.map)
  target_compile_options(nested_arrow PRIVATE
    "$<$<CXX_COMPILER_ID:GNU>:SHELL:-include platform/old_libstdcxx.h>")
endif()

if(NOT NESTED_ARROW_FUZZ)
  set_target_properties(nested_arrow PROPERTIES PREFIX "" SUFFIX ".node")
  install(TARGETS nested_arrow LIBRARY DESTINATION .)
endif()

target_include_directories(nested_arrow PUBLIC native)
target_include_directories(nested_arrow SYSTEM PUBLIC ${CMAKE_JS_INC} ${MODULES}/node-addon-api
  ${PROJECT_SOURCE_DIR}/.deps/simdjson ${MODULES}/protozero/include)
target_compile_definitions(nested_arrow PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
# The pinned Arrow needs these of a processor anyway.
if(CMAKE_SYSTEM_PROCESSOR STREQUAL "x86_64")
  target_compile_options(nested_arrow PRIVATE -msse4.2 -mpopcnt)
endif()
# On arm64, a multiplication and an addition would be rounded as one, unlike in JS, and a char would have no sign.
target_compile_options(nested_arrow PRIVATE -ffp-contract=off -fsigned-char)
target_compile_options(nested_arrow PRIVATE -Wall -Wextra -Wno-missing-field-initializers
  $<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>
  $<$<CXX_COMPILER_ID:Clang,AppleClang>:-Wno-bitwise-instead-of-logical>
  $<$<BOOL:${NESTED_ARROW_WERROR}>:-Werror>)
target_link_libraries(nested_arrow PUBLIC ${ARROW_LIBRARIES} ${CMAKE_DL_LIBS})
