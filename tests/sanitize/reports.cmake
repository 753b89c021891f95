# A test may expect its child to fail, and not notice that a sanitizer was the cause. So the reports
# go into files, and any that is there after the tests fails the run.
file(GLOB reports ${FOLDER}/*)
foreach(report IN LISTS reports)
  file(READ ${report} text)
  message(SEND_ERROR "A sanitizer has reported in ${report}:\n ${text}")
endforeach()
