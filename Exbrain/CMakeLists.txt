slicerMacroBuildScriptedModule(
  NAME Exbrain
  SCRIPTS Exbrain.py
  RESOURCES Resources/Icons/Exbrain.png
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT Exbrain.py)
endif()
