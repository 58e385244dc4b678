slicerMacroBuildScriptedModule(
  NAME TissueSVM
  SCRIPTS TissueSVM.py
  RESOURCES Resources/Icons/TissueSVM.png
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT TissueSVM.py)
endif()
