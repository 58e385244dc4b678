slicerMacroBuildScriptedModule(
  NAME ChoroidThreshold
  SCRIPTS ChoroidThreshold.py
  RESOURCES Resources/Icons/ChoroidThreshold.png
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT ChoroidThreshold.py)
endif()
