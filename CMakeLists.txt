cmake_minimum_required(VERSION 3.20.6...3.28.0 FATAL_ERROR)

project(NeuroSegExtension)

set(EXTENSION_CONTRIBUTORS "NeuroSeg contributors")
set(EXTENSION_DESCRIPTION "Head MRI in seconds, with nothing to download: brain and tissue volumetry, change over time, hippocampus, brain exterior, and skull and scalp surfaces. For research, and not a medical device.")
set(EXTENSION_DEPENDS "NA")
set(EXTENSION_LICENSE_FILE ${CMAKE_CURRENT_SOURCE_DIR}/LICENSE.txt)
set(EXTENSION_README_FILE ${CMAKE_CURRENT_SOURCE_DIR}/README.md)

# Scripts/address writes these. They are literal, because the Extensions Index reads this file as text.
set(EXTENSION_HOMEPAGE "")
set(EXTENSION_ICONURL "")
set(EXTENSION_SCREENSHOTURLS "")

find_package(Slicer REQUIRED)
include(${Slicer_USE_FILE})

add_subdirectory(Exbrain)
add_subdirectory(ChoroidThreshold)
add_subdirectory(BubbleModel)
add_subdirectory(TissueSVM)
add_subdirectory(SkullMorph)

# The library lies beside the modules, where Slicer's Python finds it. So does the manual, which their help links to.
file(GLOB_RECURSE library_scripts RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/NeuroSegLib/*.py)
file(GLOB manual RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} ${CMAKE_CURRENT_SOURCE_DIR}/docs/*.md)
ctkMacroCompilePythonScript(
  TARGET_NAME NeuroSegLib
  SCRIPTS "${library_scripts}"
  RESOURCES LICENSE.txt ${manual}
  DESTINATION_DIR ${CMAKE_BINARY_DIR}/${Slicer_QTSCRIPTEDMODULES_LIB_DIR}
  INSTALL_DIR ${Slicer_INSTALL_QTSCRIPTEDMODULES_LIB_DIR}
  NO_INSTALL_SUBDIR
  )

include(${Slicer_EXTENSION_GENERATE_CONFIG})
include(${Slicer_EXTENSION_CPACK})
