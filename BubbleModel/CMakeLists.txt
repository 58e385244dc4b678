slicerMacroBuildScriptedModule(
  NAME BubbleModel
  SCRIPTS BubbleModel.py
  RESOURCES Resources/Icons/BubbleModel.png
  WITH_GENERIC_TESTS
  )

if(BUILD_TESTING)
  slicer_add_python_unittest(SCRIPT BubbleModel.py)
endif()
