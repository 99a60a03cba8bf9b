#include "fhemem/studies/sweep/sweep.hpp"

#include <fmt/core.h>
#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <map>
#include <set>
#include <thread>

#include "fhemem/platform/scenario/resolve.hpp"
#include "fhemem/studies/sweep/scripts.hpp"
#include "platform/program.hpp"

namespace fhemem::test::sweep_test {
namespace {

namespace fs = std::filesystem;
using testing::Each;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::IsEmpty;
using testing::Not;

const std::string tiny = " --set ckks.log_n=8 --set ckks.q_bits=58,50,50,56 --set ckks.dnum=2 ";
const std::string six = "sweep hmul ntt --vary hardware.aspect_ratio=1,4,8" + tiny;
// Its second point would take hours.
const std::string endless =
    "sweep chain --fidelity cycle --data --vary workload.length=1,50000,2 --jobs 1 --out s "
    "--set ckks.log_n=14 --set ckks.q_bits=58,50,50,56 --set ckks.dnum=2";

using Table = std::map<std::string, Words>;  // by column

// RFC 4180.
Table parse_table(const std::string& text) {
  std::vector<Words> rows(1, Words(1));
  bool quoted = false;
  for (size_t i = 0; i < text.size(); ++i) {
    if (text[i] == '"' && !(quoted && text[i + 1] == '"')) {
      quoted = !quoted;
    } else if (!quoted && text[i] == ',') {
      rows.back().emplace_back();
    } else if (!quoted && text[i] == '\n') {
      rows.emplace_back(1);
    } else {
      rows.back().back() += text[i];
      if (text[i] == '"') ++i;
    }
  }
  Table table;
  for (size_t row = 1; row + 1 < rows.size(); ++row) {
    EXPECT_EQ(rows[row].size(), rows[0].size());
    for (size_t i = 0; i < rows[0].size(); ++i) table[rows[0][i]].push_back(rows[row].at(i));
  }
  return table;
}

bool eventually(const std::function<bool()>& holds) {
  for (int tries = 0; tries < 20000 && !holds(); ++tries) {
    std::this_thread::sleep_for(std::chrono::milliseconds(3));
  }
  return holds();
}

struct Sweep : testing::Test {
  Folder folder;

  Exit fhemem(const std::string& arguments) { return Program(arguments, folder).wait(); }

  std::string succeed(const std::string& arguments) {
    const Exit exit = fhemem(arguments);
    EXPECT_EQ(exit.status, 0) << arguments << '\n' << exit.out << exit.err;
    return exit.out;
  }

  // $F is the program.
  int shell(const std::string& script) {
    const std::string whole =
        fmt::format("cd {} && F={} && {}", sweep::shell_quote(folder.path().string()),
                    sweep::shell_quote(FHEMEM_PROGRAM), script);
    const int status = std::system(whole.c_str());
    return WEXITSTATUS(status);
  }

  Table table(const std::string& name) { return parse_table(folder.read(name + "/results.csv")); }

  // Without the simulator's own cost.
  Table simulated(const std::string& name) {
    Table figures = table(name);
    std::erase_if(figures, [](const auto& column) { return column.first.starts_with("host."); });
    EXPECT_TRUE(figures.contains("time.latency_s"));
    return figures;
  }

  // The processes that are running this folder's points.
  std::vector<pid_t> points() {
    const std::string mark = std::string("run") + '\0' + fs::canonical(folder.path()).string();
    std::vector<pid_t> found;
    for (const auto& entry : fs::directory_iterator("/proc")) {
      std::string words;
      std::getline(std::ifstream(entry.path() / "cmdline"), words);
      if (words.find(mark) != std::string::npos)
        found.push_back(std::stoi(entry.path().filename()));
    }
    return found;
  }

  size_t files_named(const std::string& ending) {
    size_t count = 0;
    std::error_code ignored;
    for (const auto& entry : fs::recursive_directory_iterator(folder.path() / "s", ignored)) {
      count += entry.path().string().ends_with(ending) ? 1 : 0;
    }
    return count;
  }

  bool reaches_point(size_t number) {
    return eventually(
        [&] { return files_named("outcome.json") == number - 1 && !points().empty(); });
  }
};

TEST_F(Sweep, HasARowForEachPointWithTheFiguresOfItsOwnRun) {
  EXPECT_THAT(succeed(six + "--vary seed=1,2 --jobs 3 --out s"), HasSubstr("12 points: 12 done."));
  Table rows = table("s");
  ASSERT_EQ(rows["point"].size(), 12U);
  EXPECT_THAT(rows["status"], Each("done"));
  EXPECT_THAT(rows["check.status"], Each("pass"));
  EXPECT_EQ(rows["scenario"][5] + rows["scenario"][6], "hmulntt");
  EXPECT_THAT(rows["hardware.aspect_ratio"],
              ElementsAre("1", "1", "4", "4", "8", "8", "1", "1", "4", "4", "8", "8"));
  EXPECT_EQ(rows["seed"][4] + rows["seed"][5], "12");

  const std::string alone =
      succeed("run hmul --set hardware.aspect_ratio=8 --set seed=2 --json -" + tiny);
  for (const std::string& report : {alone, folder.read("s/" + rows["report"][5])}) {
    EXPECT_THAT(report, HasSubstr("\"latency_s\": " + rows["time.latency_s"][5] + ","));
    EXPECT_THAT(report, HasSubstr("\"digest\": \"" + rows["check.digest"][5] + '"'));
  }
}

TEST_F(Sweep, VariesListsAndRunsEqualPointsOnce) {
  const Exit exit = fhemem(
      "sweep ntt --set ckks.log_n=8 --no-data --fidelity fast --out s "
      "--vary ckks.q_bits=[58,50],[58,50,50],[58,+50]");
  EXPECT_THAT(exit.err, HasSubstr("[2/2]"));
  Table rows = table("s");
  EXPECT_THAT(rows["ckks.q_bits"], ElementsAre("[58, 50]", "[58, 50, 50]", "[58, 50]"));
  EXPECT_THAT(rows["parameters.q_limbs"], ElementsAre("2", "3", "2"));
  EXPECT_THAT(rows["check.status"], Each("no-data"));
}

TEST_F(Sweep, RefusesBadInputBeforeItWritesAnything) {
  const std::string ten = "=1,2,3,4,5,6,7,8,9,10 --vary ";
  for (const auto& [arguments, message] : std::vector<std::pair<std::string, std::string>>{
           {"--vary hardware.aspect_ratio=1,2,3", "is 3; it must be 1, 2, 4 or 8"},
           {"--vary hardware.stack=1,2", "did you mean hardware.stacks?"},
           {"--vary seed", "KEY=VALUE"},
           {"--vary seed=1,,2", "value 2 of seed is missing"},
           {"--vary seed=1 --vary SEED=2", "seed is given twice"},
           {"--vary data=true,false --no-data", "also fixed by --no-data"},
           {"--vary ckks.q_bits=58,40", "needs brackets"},
           {"--vary ckks.q_bits=[58,40", "lacks a closing ]"},
           {"--vary workload.inputs=absent.csv", "absent.csv: cannot read"},
           {"--vary workload.inputs=/dev/null", "not a pipe or a device"},
           {"--vary hardware.fault=none,adder --no-data", "at the point hmul hardware.fault=adder"},
           {"--vary a" + ten + "b" + ten + "c" + ten + "d" + ten + "e=1,2", "at most 10000 points"},
           {"nosuch --vary seed=1", "no scenario or file"},
           {"--jobs 0", "--jobs is 0"}}) {
    const Exit exit = fhemem("sweep hmul --out s " + arguments);
    EXPECT_EQ(exit.status, 2) << arguments;
    EXPECT_THAT(exit.err, HasSubstr(message));
  }
  EXPECT_THAT(fhemem("sweep hmul").err, HasSubstr("needs --out"));
  EXPECT_THAT(fhemem("sweep-merge s").err, HasSubstr("not the folder of a sweep"));
  EXPECT_THAT(folder.names(), IsEmpty());
}

TEST_F(Sweep, RecordsFailuresAndGoesOn) {
  const std::string command =
      "sweep hmul --set ckks.log_n=8 --set ckks.dnum=1 --out s "
      "--vary ckks.q_bits=[58],[58,50,50,56] --vary hardware.fault=adder,none";
  EXPECT_EQ(fhemem(command).status, 2);
  Table rows = table("s");
  EXPECT_THAT(rows["status"], ElementsAre("bad-input", "bad-input", "check-failed", "done"));
  EXPECT_THAT(rows["check.status"], ElementsAre("", "", "fail", "pass"));
  const Exit alone = fhemem("run hmul --set ckks.log_n=8 --set ckks.dnum=1 --set ckks.q_bits=58");
  EXPECT_EQ("fhemem: " + rows["message"][0] + '\n', alone.err);

  // Those with no report are tried again.
  const Exit again = fhemem(command);
  EXPECT_THAT(again.err, HasSubstr("[2/2]"));
  EXPECT_THAT(again.out, HasSubstr("1 done, 1 check-failed, 2 bad-input (2 from an earlier run)"));
}

TEST_F(Sweep, RecordsACrashAndGoesOn) {
  Program program(endless, folder);
  ASSERT_TRUE(reaches_point(2));
  kill(points().at(0), SIGKILL);
  EXPECT_EQ(program.wait().status, 3);
  EXPECT_THAT(table("s")["status"], ElementsAre("done", "crashed", "done"));
  EXPECT_THAT(table("s")["message"].at(1), HasSubstr("signal 9"));
}

TEST_F(Sweep, KilledHalfwayAndResumedGivesTheSameFigures) {
  const std::string command =
      "sweep chain --fidelity cycle --data --vary workload.length=1,2,300,3,4 --jobs 1" + tiny;
  {
    Program program(command + "--out s", folder);
    ASSERT_TRUE(reaches_point(3));
    kill(points().at(0), SIGSTOP);  // so that it cannot end first
    program.signal(SIGKILL);
    EXPECT_EQ(program.wait().status, -SIGKILL);
    for (const pid_t point : points()) kill(point, SIGKILL);
  }
  EXPECT_EQ(fhemem("sweep-merge s").status, 3);
  Table before = table("s");
  EXPECT_THAT(before["status"], ElementsAre("done", "done", "pending", "pending", "pending"));
  folder.write("s/results.csv.99.part", "half");

  EXPECT_THAT(succeed(command + "--out s"), HasSubstr("5 done (2 from an earlier run)"));
  EXPECT_EQ(table("s")["host.wall_s"][1], before["host.wall_s"][1]);
  EXPECT_EQ(files_named(".part"), 0U);
  succeed(command + "--out unbroken");
  EXPECT_EQ(simulated("s"), simulated("unbroken"));
}

TEST_F(Sweep, LeavesNoProcessOrHalfFileHoweverItIsStopped) {
  for (const int signal : {SIGINT, SIGTERM, SIGKILL}) {
    Program program(endless, folder);
    ASSERT_TRUE(reaches_point(2));
    program.signal(signal);
    EXPECT_EQ(program.wait().status, -signal);
    EXPECT_TRUE(eventually([&] { return points().empty(); }));
    EXPECT_EQ(files_named(".part"), 0U);
    EXPECT_EQ(files_named("report.json"), 1U);
  }
}

TEST_F(Sweep, RefusesAFolderThatIsBusyOrNotItsOwn) {
  {
    const Program first(endless, folder);
    ASSERT_TRUE(reaches_point(2));
    const std::string plan = folder.read("s/sweep.json");
    for (const std::string& command : {six + "--out s", std::string("sweep-merge s")}) {
      const Exit second = fhemem(command);
      EXPECT_EQ(second.status, 2);
      EXPECT_THAT(second.err, HasSubstr("another sweep is using the folder"));
    }
    EXPECT_EQ(folder.read("s/sweep.json"), plan);
  }
  EXPECT_TRUE(eventually([&] { return points().empty(); }));
  EXPECT_THAT(fhemem("sweep-point s --point 7").err, HasSubstr("has no point \"7\""));
  folder.write("s/sweep.json", R"({"format": 1, "points": 3})");
  EXPECT_THAT(fhemem("sweep-merge s").err, HasSubstr("damaged"));
  folder.write("s/sweep.json", R"({"format": 2})");
  EXPECT_THAT(fhemem(six + "--out s").err, HasSubstr("has format 2"));

  folder.write("results.csv", "mine");
  EXPECT_THAT(fhemem(six + "--out .").err, HasSubstr("results.csv would be lost"));
  EXPECT_EQ(folder.read("results.csv"), "mine");
}

TEST_F(Sweep, ReusesOnlyWhatWasMadeWithTheSameSettingsFilesAndProgram) {
  const std::string head = "[workload]\nname = 'hmul'\ninputs = 'in.csv'\n";
  folder.write("my.toml", head);
  folder.write("in.csv", "x,y\n0.5,0.25\n");
  const std::string command = "sweep my.toml --vary seed=1,2 --out s" + tiny;
  succeed(command);
  EXPECT_THAT(succeed(command), HasSubstr("2 from an earlier run"));
  EXPECT_THAT(succeed("sweep my.toml --vary seed=3,2 --out s" + tiny), HasSubstr("(1 from"));
  EXPECT_THAT(succeed(command + "--set hardware.stacks=1"), Not(HasSubstr("earlier")));

  const fs::file_time_type time = fs::last_write_time(folder.path() / "in.csv");
  fs::last_write_time(folder.write("in.csv", "x,y\n0.5,0.75\n"), time);
  EXPECT_THAT(succeed(command), Not(HasSubstr("earlier")));
  folder.write("my.toml", head + "[hardware]\nclock_mhz = 400\n");
  EXPECT_THAT(succeed(command), Not(HasSubstr("earlier")));

  const std::string report = "s/" + table("s")["report"].at(0);
  folder.write(report, folder.read(report).substr(0, 500));
  EXPECT_THAT(succeed(command), HasSubstr("(1 from"));

  ASSERT_EQ(shell("cp $F other && echo >>other && ./other " + command + ">out"), 0);
  EXPECT_THAT(folder.read("out"), HasSubstr("2 points: 2 done."));
}

TEST_F(Sweep, AJobRefusesInputsThatChangedAfterItWasPrepared) {
  folder.write("in.csv", "x,y\n0.5,0.25\n");
  succeed("sweep hmul --set workload.inputs=in.csv --prepare --out s" + tiny);
  folder.write("in.csv", "x,y\n0.5,0.75\n");
  EXPECT_EQ(shell("sh s/commands.txt"), 2);
  EXPECT_THAT(fhemem("sweep-merge s").out, HasSubstr("has changed since the sweep was prepared"));
  EXPECT_EQ(files_named("report.json"), 0U);
}

// A name that a shell, GNU Parallel or Slurm would each make something of.
const std::string odd = "it's {} $(touch made) `touch made` %a \"x\";#";

TEST_F(Sweep, GnuParallelGivesTheSameFigures) {
  if (shell("parallel --version 2>&1 | grep -q GNU") != 0) GTEST_SKIP() << "needs GNU Parallel";
  const std::string out = sweep::shell_quote(odd);
  ASSERT_EQ(shell("$F " + six + "--prepare --out " + out), 0);
  EXPECT_THAT(table(odd)["status"], Each("pending"));
  // Each point is given twice, as to two nodes at once.
  EXPECT_EQ(shell("sed p " + out + "/commands.txt | PARALLEL_HOME=. parallel -j 4"), 0);
  EXPECT_EQ(shell("$F sweep-merge " + out), 0);
  succeed(six + "--out s");
  EXPECT_EQ(simulated(odd), simulated("s"));
  EXPECT_THAT(folder.names(), Not(testing::Contains("made")));
}

TEST_F(Sweep, TheTasksOfTheSlurmArrayGiveTheSameFigures) {
  const std::string out = sweep::shell_quote(odd);
  ASSERT_EQ(shell("$F " + six + "--prepare --jobs 2 --out " + out), 0);
  EXPECT_THAT(folder.read(odd + "/slurm.sh"), HasSubstr("\n#SBATCH --array=0-5%2\n"));
  EXPECT_EQ(shell("for i in 0 1 2 3 4 5; do SLURM_ARRAY_JOB_ID=9 SLURM_ARRAY_TASK_ID=$i bash " +
                  out + "/slurm.sh || exit; done && $F sweep-merge " + out),
            0);
  succeed(six + "--out s");
  EXPECT_EQ(simulated(odd), simulated("s"));
  EXPECT_THAT(folder.names(), Not(testing::Contains("made")));
}

TEST_F(Sweep, TasksShareThePointsOfAnArrayThatSlurmWouldRefuse) {
  sweep::ClusterJobs jobs{"/bin/echo", folder.path(), {}};
  for (int i = 0; i < 2500; ++i) jobs.ids.push_back(fmt::format("p{}", i));
  folder.write("job", sweep::slurm_script(jobs));
  EXPECT_THAT(folder.read("job"), HasSubstr("--array=0-999\n"));
  shell("SLURM_ARRAY_JOB_ID=9 SLURM_ARRAY_TASK_ID=499 bash job; grep -o 'p[0-9]*99 ' slurm/* >ran");
  EXPECT_EQ(folder.read("ran"), "p499 \np1499 \np2499 \n");
}

TEST_F(Sweep, NamesStayTextInTheTable) {
  folder.write("=a.toml", "workload.name = 'ntt'");
  succeed(
      "sweep =a.toml --prepare --out s --vary hardware.dram.aspect_ratio_exponent=-0.5 "
      "--vary description==1+1,+1,-1,@a,\"a,b\",[\"q\"],a=b");
  Table rows = table("s");
  EXPECT_THAT(rows["scenario"], Each("'=a.toml"));
  EXPECT_THAT(rows["hardware.dram.aspect_ratio_exponent"], Each("-0.5"));
  EXPECT_THAT(rows["description"],
              ElementsAre("'=1+1", "'+1", "'-1", "'@a", "a,b", "[\"q\"]", "a=b"));
  EXPECT_EQ(sweep::csv_cell({"", "\t\r=1\n=2"}), "\"'  =1 =2\"");
}

TEST_F(Sweep, WritesAPageInWhichNamesStayText) {
  folder.write("<i>.toml", "workload.name = 'ntt'");
  succeed("sweep <i>.toml --out s --vary description=<b>,</svg>" + tiny);
  const std::string page = folder.read("s/results.html");
  EXPECT_THAT(page,
              AllOf(HasSubstr("2 of 2 points are done"), HasSubstr("<h2>&#60;i&#62;.toml</h2>"),
                    HasSubstr("Interval, by description"), HasSubstr("&#60;/svg&#62;</text>")));
  EXPECT_EQ(page.find("<i>"), std::string::npos);
}

TEST_F(Sweep, TheLibraryTakesAnyListOfPoints) {
  std::vector<sweep::Point> list;
  for (const uint32_t stacks : {1U, 4U}) {
    platform::Scenario scenario = platform::load_scenario("ntt");
    scenario.ckks.log_n = 8;
    scenario.hardware.geometry.stacks = stacks;
    list.push_back({scenario, {{stacks == 1 ? "figure" : "time.latency_s", "mine"}}});
  }
  sweep::Options options;
  options.folder = folder.path() / "s";
  options.program = FHEMEM_PROGRAM;
  const std::vector<sweep::Result> results = sweep::run(list, options);
  ASSERT_EQ(results.size(), 2U);
  EXPECT_GT(results[1].number("time.latency_s").value_or(0), 0);
  EXPECT_EQ(results[1].number("check.status"), std::nullopt);
  EXPECT_THAT(folder.read("s/" + results[1].report.string()), HasSubstr("\"stacks\": 4"));
  EXPECT_THAT(table("s")["time.latency_s"], ElementsAre("", "mine"));
  EXPECT_EQ(std::stod(table("s")["report.time.latency_s"].at(1)),
            results[1].number("time.latency_s"));
}

}  // namespace
}  // namespace fhemem::test::sweep_test
