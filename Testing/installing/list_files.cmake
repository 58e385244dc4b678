# cmake -DSOURCE=<checkout> -P list_files.cmake
# Runs the project's CMake files with Slicer's macros replaced by ones that print what would be shipped.
cmake_minimum_required(VERSION 3.20)

set(CMAKE_CURRENT_SOURCE_DIR ${SOURCE})
set(nothing ${CMAKE_CURRENT_BINARY_DIR}/nothing.cmake)
file(TOUCH ${nothing})

macro(project)
endmacro()

macro(find_package)
  foreach(name USE_FILE EXTENSION_GENERATE_CONFIG EXTENSION_CPACK)
    set(Slicer_${name} ${nothing})
  endforeach()
endmacro()

function(add_subdirectory folder)
  include(${SOURCE}/${folder}/CMakeLists.txt)
endfunction()

function(ctkMacroCompilePythonScript)
  cmake_parse_arguments(MY "WITH_GENERIC_TESTS;NO_INSTALL_SUBDIR" "NAME;TARGET_NAME;DESTINATION_DIR;INSTALL_DIR"
    "SCRIPTS;RESOURCES" ${ARGN})
  foreach(file IN LISTS MY_SCRIPTS MY_RESOURCES)
    message(STATUS "file ${file}")
  endforeach()
endfunction()

function(slicerMacroBuildScriptedModule)
  ctkMacroCompilePythonScript(${ARGN})
endfunction()

include(${SOURCE}/CMakeLists.txt)

foreach(key homepage contributors description iconurl screenshoturls depends)
  string(TOUPPER ${key} name)
  message(STATUS "field ${key} ${EXTENSION_${name}}")
endforeach()
