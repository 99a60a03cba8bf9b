// Malformed logs, the report, and the program.
#include <gmock/gmock.h>
#include <sys/wait.h>

#include <filesystem>
#include <fstream>
#include <random>

#include "fhemem/support/error.hpp"
#include "logs.hpp"

namespace fhemem::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const std::string on_time = "0 0 0 host_act subarray=0 row=1\n15 15 0 host_pre subarray=0 row=1\n";
const std::string early = "0 0 0 host_act subarray=0 row=1\n14 14 0 host_pre subarray=0 row=1\n";

void expect_refused(const std::string& text, const std::string& message) {
  EXPECT_THAT([&] { check_text(text); }, ThrowsMessage<InputError>(HasSubstr(message))) << text;
}

TEST(CheckFormat, ALogCutShortAnywhereIsRefused) {
  const std::string log = make_log(on_time + "20 20 0 end subarray=0\n");
  for (size_t length = 0; length + 1 < log.size(); ++length) {
    expect_refused(log.substr(0, length), "cut short");
  }
  EXPECT_EQ(check_text(log.substr(0, log.size() - 1)).lines, 6U);
}

TEST(CheckFormat, ABadHeaderIsRefused) {
  expect_refused("fhemem-command-log 2\nend\n", "log:1: the first line must be");
  expect_refused("fhemem-command-log 1\nend\n", "is missing");
  expect_refused(make_log("", "aspect_ratio=3"),
                 "aspect_ratio is '3'; it must be one of 1, 2, 4, 8");
  expect_refused(make_log("", "ras_ns=nan"), "ras_ns is 'nan'");
  expect_refused(make_log("", "refresh=true refi_ns=0"), "refi_ns must exceed");
  expect_refused(make_log("config ras_ns=1\n"), "'ras_ns' is unknown or repeated");
  expect_refused(make_log("") + "\nx", "log:3: text follows 'end'");
}

TEST(CheckFormat, AnEditedLogGivesTheSameViolation) {
  std::string edited = "\xEF\xBB\xBF";
  for (const char c : make_log(early)) {
    edited += c == '\n' ? " \r\n\r\n\t" : c == ' ' ? " \t" : std::string(1, c);
  }
  EXPECT_THAT(to_string(check_text(edited), "x"),
              testing::StartsWith("x:7: tRAS: it starts at cycle 14, but line 5 allows 15"));
}

TEST(CheckFormat, OtherEncodingsAndEndlessHeadersAreNamed) {
  std::string utf16 = "\xFF\xFE";
  for (const char c : make_log(early)) utf16 += {c, '\0'};
  expect_refused(utf16, "log:1: the file is UTF-16");
  expect_refused("\x1F\x8B\x08", "log:1: this is a gzip file");
  expect_refused("fhemem-command-log 1\rconfig stacks=1\rend\r", "end in CR alone");
  std::string settings;
  for (int i = 0; i < 5000; ++i) settings += "config a=1\n";
  expect_refused(make_log(settings), "the limit of 16384 bytes");
}

TEST(CheckFormat, ABadLineIsRefusedWithItsNumber) {
  const std::vector<std::pair<std::string, std::string>> lines = {
      {"5 4 0 pre subarray=0", "END is '4'"},
      {"5 5x 0 pre subarray=0", "END is '5x'"},
      {"5 5 128 pre subarray=0", "BANK is '128'"},
      {"5 5 0 pre subarray=128", "subarray is '128'"},
      {"5 5 0 pre", "the key subarray is missing"},
      {"5 5 0 pre subarray=0 colour=red", "the key 'colour' is unknown"},
      {"5 5 0 pre subarray", "'subarray' is not of the form"},
      {"5 5 0 nop subarray=0", "'nop' is not a command"},
      {"5 5 0 nmu_nop subarray=0", "'nmu_nop' is not a command"},
      {"5 5 0 ref", "the BANK of a refresh"},
      {"5 5 0 act subarray=0 row=512", "row is '512'"},
      {"5 6 0 act subarray=127 row=0 at=5,6", "at lists more subarrays"},
      {"5 9 0 nmu_ld subarray=0 column=7 to=r0 size=2", "size is '2'"},
      {"5 9 0 nmu_sw subarray=0 sets=vertical last=3 segment=0", "segment is '0'"},
      {"5 9 0 data_in subarray=0 peer_bank=0 bytes=1", "peer_bank must be another"},
      {std::string(5000, '1'), "the line is too long"}};
  for (const auto& [line, message] : lines) {
    expect_refused(make_log(on_time + line + '\n'), "log:5: " + message);
  }
}

TEST(CheckReport, NamesBothLinesAndKeepsTheFirstViolations) {
  EXPECT_EQ(to_string(check_text(make_log(early)), "x"),
            "x:4: tRAS: it starts at cycle 14, but line 3 allows 15 at the earliest\n"
            "x: 5 lines, 1 violation\n");
  std::string body;
  for (int time = 2500; time > 0; --time) {
    body += std::to_string(time) + ' ' + std::to_string(time) + " 0 end subarray=0\n";
  }
  const check_log::Report report = check_text(make_log(body));
  EXPECT_EQ(report.violation_count, 2500U);
  ASSERT_EQ(report.violations.size(), 100U);
  EXPECT_EQ(report.violations.front().line, 3U);
  EXPECT_EQ(report.violations.back().line, 102U);
}

TEST(CheckReport, WellFormedNonsenseGivesViolationsAndNoCrash) {
  const std::vector<std::string> commands = {"begin bbop=ntt log_n=13 a=0x400 b=0x0",
                                             "begin bbop=neg log_n=7",
                                             "end",
                                             "nmu_sw sets=lock_step last=3",
                                             "nmu_sw sets=lock_step last=127",
                                             "nmu_sw sets=vertical last=3 segment=3",
                                             "nmu_sw sets=horizontal last=127 segment=5",
                                             "act row=0",
                                             "act row=0 reopen=true at=7,3",
                                             "pre",
                                             "nmu_ld column=0 size=1",
                                             "nmu_vmov peer=2 size=1",
                                             "nmu_hmov pattern=up stride=8 mat=7 size=1",
                                             "nmu_port direction=send",
                                             "data_out peer_bank=1 bytes=9",
                                             "data_in peer_bank=1 bytes=9",
                                             "host_act row=0",
                                             "host_rd row=0",
                                             "host_pre row=0"};
  std::mt19937 random(1);
  for (int trial = 0; trial < 100; ++trial) {
    std::string body;
    for (int line = 0; line < 200; ++line) {
      const auto start = random() % 500;
      body += std::to_string(start) + ' ' + std::to_string(start + random() % 9) + " 0 " +
              commands[random() % commands.size()] + " subarray=" + std::to_string(random() % 4) +
              '\n';
    }
    EXPECT_GT(check_text(make_log(body)).violation_count, 0U);
  }
}

TEST(CheckProgram, ExitStatusSaysCleanBrokenOrMalformed) {
  const std::string path = testing::TempDir() + "fhemem-check-log-" + std::to_string(getpid());
  const auto status = [](const std::string& arguments) {
    const int result = std::system(("'" CHECK_LOG_PROGRAM "' " + arguments).c_str());
    return WEXITSTATUS(result);
  };
  const auto status_of = [&](const std::string& text) {
    std::ofstream(path) << text;
    return status("'" + path + "'");
  };
  EXPECT_EQ(status_of(make_log(on_time)), 0);
  EXPECT_EQ(status_of(make_log(early)), 1);
  EXPECT_EQ(status_of(make_log("nonsense\n")), 2);
  std::filesystem::remove(path);
  EXPECT_EQ(status("'" + path + "'"), 2);
  EXPECT_EQ(status("."), 2);
  EXPECT_EQ(status("/dev/zero"), 2);
  EXPECT_EQ(status(""), 2);
  EXPECT_EQ(status("--help"), 0);
}

}  // namespace
}  // namespace fhemem::test
