slicerMacroBuildScriptedModule(
  NAME SkullMorph
  SCRIPTS SkullMorph.py
  RESOURCES Resources/Icons/SkullMorph.png
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT SkullMorph.py)
endif()
