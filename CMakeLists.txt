cmake_minimum_required(VERSION 3.20)
project(nested_arrow LANGUAGES CXX)

option(NESTED_ARROW_SYSTEM "Link an installed Arrow instead of the pinned one" OFF)
option(NESTED_ARROW_WERROR "Treat warnings as errors" OFF)

set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -ftree-vectorize -DNDEBUG")
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(MODULES ${PROJECT_SOURCE_DIR}/node_modules)

if(NESTED_ARROW_SYSTEM)
  find_package(Arrow REQUIRED)
  find_package(ArrowCompute REQUIRED)
  find_package(Parquet REQUIRED)
  set(ARROW_LIBRARIES Arrow::arrow_shared ArrowCompute::arrow_compute_shared Parquet::parquet_shared)
else()
  set(ARROW_HOME ${PROJECT_SOURCE_DIR}/.deps/arrow)
  file(GLOB ARROW_LIBRARIES CONFIGURE_DEPENDS ${ARROW_HOME}/lib*.so.*)
  include_directories(SYSTEM ${ARROW_HOME}/include)
endif()

# binding.gyp reads the same list.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS native/sources.txt)
file(STRINGS native/sources.txt SOURCES)

add_library(nested_arrow MODULE ${SOURCES})
set_target_properties(nested_arrow PROPERTIES PREFIX "" SUFFIX ".node")
target_include_directories(nested_arrow PRIVATE native)
target_include_directories(nested_arrow SYSTEM PRIVATE ${CMAKE_JS_INC} ${MODULES}/node-addon-api
  ${MODULES}/@nozbe/simdjson/src ${MODULES}/protozero/include)
target_compile_definitions(nested_arrow PRIVATE
  NAPI_VERSION=8 NAPI_CPP_EXCEPTIONS NODE_API_SWALLOW_UNTHROWABLE_EXCEPTIONS)
target_compile_options(nested_arrow PRIVATE -Wall -Wextra -Wno-missing-field-initializers
  $<$<BOOL:${NESTED_ARROW_WERROR}>:-Werror>)
target_precompile_headers(nested_arrow PRIVATE native/base/common.h)
target_link_libraries(nested_arrow PRIVATE ${ARROW_LIBRARIES})
# Never unloaded: native threads outlive the worker that first loaded the addon.
target_link_options(nested_arrow PRIVATE -Wl,-z,nodelete
  -Wl,--version-script=${PROJECT_SOURCE_DIR}/native/exports.map)
