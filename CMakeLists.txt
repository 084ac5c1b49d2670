cmake_minimum_required(VERSION 3.18...3.31)
project(arfimax LANGUAGES CXX)

option(ARFIMAX_SANITIZE "Build under AddressSanitizer and UndefinedBehaviorSanitizer" OFF)

if(NOT CMAKE_CXX_COMPILER_ID MATCHES "GNU|Clang")
  message(FATAL_ERROR "arfimax uses the vector extensions of GCC and Clang. On Windows set CMAKE_GENERATOR_TOOLSET=ClangCL.")
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module ${SKBUILD_SABI_COMPONENT})
find_package(nanobind CONFIG REQUIRED)

# One extension module per instruction set, from one source. Were they linked together, the linker could pick an
# AVX-512 copy of an inline library function for the portable path.
function(add_core path)
  set(name _core_${path})
  set(flags -fno-math-errno -Wall -Wno-psabi ${ARGN})
  if(MSVC)
    list(TRANSFORM flags PREPEND "/clang:")
  endif()
  nanobind_add_module(${name} STABLE_ABI NOMINSIZE cpp/bindings.cpp)
  target_compile_features(${name} PRIVATE cxx_std_17)
  target_compile_definitions(${name} PRIVATE ARFIMAX_MODULE=${name})
  target_compile_options(${name} PRIVATE ${flags})
  if(ARFIMAX_SANITIZE)
    target_compile_options(${name} PRIVATE -O1 -g -fsanitize=address,undefined -fno-sanitize-recover=all)
    target_compile_definitions(${name} PRIVATE _GLIBCXX_ASSERTIONS)
    target_link_options(${name} PRIVATE -fsanitize=address,undefined)
  endif()
  install(TARGETS ${name} LIBRARY DESTINATION arfimax)
endfunction()

add_core(portable)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64|amd64" AND NOT CMAKE_OSX_ARCHITECTURES MATCHES "arm64")
  add_core(avx2 -mavx2 -mfma)
  add_core(avx512 -mavx2 -mfma -mavx512f -mavx512dq -mavx512vl -mprefer-vector-width=512)
endif()
