# Programs that the released heir-opt compiles, against NumPy. See ./check.
add_test(NAME Heir.CompiledProgramsGiveWhatNumpyDoes
         COMMAND ${CMAKE_CURRENT_SOURCE_DIR}/check $<TARGET_FILE:fhemem>)
set_tests_properties(Heir.CompiledProgramsGiveWhatNumpyDoes PROPERTIES TIMEOUT 900 LABELS heir)
