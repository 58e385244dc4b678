cmake_minimum_required(VERSION 3.20.6...3.28.0 FATAL_ERROR)

project(NeuroSegExtension)

# The repository's public address is set once, as scm_url in the index entry.
file(READ ${CMAKE_CURRENT_SOURCE_DIR}/NeuroSegExtension.json index_entry)
string(JSON REPOSITORY GET "${index_entry}" scm_url)
string(REGEX REPLACE "(\\.git|/)$" "" REPOSITORY "${REPOSITORY}")

set(EXTENSION_CONTRIBUTORS "NeuroSeg contributors")
set(EXTENSION_DESCRIPTION "Head MRI in seconds, with nothing to download: brain and tissue volumetry, change over time, hippocampus, brain exterior, and skull and scalp surfaces. For research; not a medical device.")
set(EXTENSION_DEPENDS "NA")
set(EXTENSION_LICENSE_FILE ${CMAKE_CURRENT_SOURCE_DIR}/LICENSE.txt)
set(EXTENSION_README_FILE ${CMAKE_CURRENT_SOURCE_DIR}/README.md)
if(REPOSITORY)
  set(EXTENSION_HOMEPAGE "${REPOSITORY}")
  set(EXTENSION_ICONURL "${REPOSITORY}/raw/main/NeuroSegExtension.png")
  set(EXTENSION_SCREENSHOTURLS "${REPOSITORY}/raw/main/docs/images/overview.png")
endif()

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(Exbrain)
add_subdirectory(ChoroidThreshold)
add_subdirectory(BubbleModel)
add_subdirectory(TissueSVM)
add_subdirectory(SkullMorph)

# The library lies beside the modules, where Slicer's Python finds it.
file(GLOB_RECURSE library_scripts RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/NeuroSegLib/*.py)
ctkMacroCompilePythonScript(
  TARGET_NAME NeuroSegLib
  SCRIPTS "${library_scripts}"
  RESOURCES LICENSE.txt
  DESTINATION_DIR ${CMAKE_BINARY_DIR}/${Slicer_QTSCRIPTEDMODULES_LIB_DIR}
  INSTALL_DIR ${Slicer_INSTALL_QTSCRIPTEDMODULES_LIB_DIR}
  NO_INSTALL_SUBDIR
  )

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
