// Files of known answers as editors save them.

#include "fhemem/sw/verify/document.hpp"

#include "input_error.hpp"
#include "utf16.hpp"

namespace fhemem::verify {
namespace {

TEST(Document, EveryFormGivesTheSameNumbers) {
  const std::string edited = "\r\n\r\n { \"primes\" : [ 257, \"769\", ] } \r\n";
  for (const std::string& bytes :
       {edited, "\xEF\xBB\xBF" + edited, "\xFF\xFE" + utf16(edited), utf16(edited, true)}) {
    EXPECT_THAT(Document(bytes, "f").root()["primes"].naturals(2), testing::ElementsAre(257, 769));
  }
}

TEST(Document, NamesWhatItDoesNotTake) {
  EXPECT_INPUT_ERROR(Document(R"({"Primes": []})", "f").root()["primes"],
                     "f: primes is missing; \"Primes\" differs in letter case");
  EXPECT_INPUT_ERROR(Document(R"({"scale": "1,5"})", "f").root()["scale"].real(),
                     "f: scale must be a finite number");
  EXPECT_INPUT_ERROR(Document("{\"N\": /28}", "f"), "f:1:7: this is not JSON");
  EXPECT_INPUT_ERROR(Document(std::string(100000, '['), "f"), "deeper than the limit of 32");
}

}  // namespace
}  // namespace fhemem::verify
