#include <gtest/gtest.h>
#include <sys/stat.h>
#include <zlib.h>

#include <cmath>
#include <random>
#include <thread>

#include "fhemem/sw/io/csv.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/io/images.hpp"
#include "fhemem/sw/io/npy.hpp"
#include "input_error.hpp"
#include "scratch_folder.hpp"
#include "utf16.hpp"

namespace fhemem::io {
namespace {

using namespace std::string_literals;
using testing::ElementsAre;

std::filesystem::path write_gzip(const std::filesystem::path& path, const std::string& bytes) {
  gzFile file = gzopen(path.c_str(), "wb");
  gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
  gzclose(file);
  return path;
}

TEST(File, ReadsGzipWithinTheLimit) {
  const ScratchFolder folder;
  const std::string bytes(5000, 'x');
  const auto packed = write_gzip(folder.path() / "a.gz", bytes);
  EXPECT_EQ(read_file(packed), bytes);
  EXPECT_INPUT_ERROR(read_file(packed, 4999), "larger than the limit of 4999 bytes");
  EXPECT_INPUT_ERROR(read_file(folder.write("plain", bytes), 4999), "larger than the limit");
  resize_file(packed, file_size(packed) - 6);
  EXPECT_INPUT_ERROR(read_file(packed), "damaged or cut short");
  EXPECT_INPUT_ERROR(read_file(folder.path()), "is a folder");
  EXPECT_INPUT_ERROR(read_file(folder.path() / "absent"), "No such file");
}

TEST(File, JoinsGzipMembersAndRefusesWhatFollowsThem) {
  const ScratchFolder folder;
  std::ostringstream member;
  member << std::ifstream(write_gzip(folder.path() / "a.gz", "ab")).rdbuf();
  EXPECT_EQ(read_file(folder.write("f", member.str() + member.str() + "\0\0"s)), "abab");
  EXPECT_INPUT_ERROR(read_file(folder.write("f", member.str() + "1,2\n")), "damaged");
}

TEST(File, ReadsAPipeButWaitsForNothingEndless) {
  const ScratchFolder folder;
  const auto pipe = folder.path() / "pipe";
  ASSERT_EQ(mkfifo(pipe.c_str(), 0600), 0);
  EXPECT_INPUT_ERROR(read_file(pipe), "this is a pipe, and nothing was written to it");
  const std::jthread writer([&] { std::ofstream(pipe) << "x\n1\n"; });
  EXPECT_EQ(read_file(pipe), "x\n1\n");
  EXPECT_INPUT_ERROR(read_file("/dev/zero"), "/dev/zero: this is a device");
  resize_file(folder.write("sparse", ""), max_file_bytes + 1);
  EXPECT_INPUT_ERROR(read_file(folder.path() / "sparse"), "the limit of 1073741824 bytes");
}

TEST(File, SuggestsANameForAMissingOne) {
  const ScratchFolder folder;
  folder.write("Slots.csv", "");
  EXPECT_INPUT_ERROR(read_file(folder.path() / "slots.CSV"), "did you mean Slots.csv?");
  EXPECT_THAT([&] { read_file(folder.path() / "images.csv"); },
              testing::ThrowsMessage<InputError>(testing::EndsWith("No such file or directory")));
  EXPECT_INPUT_ERROR(read_file("C:\\data\\slots.csv"), "a drive letter");
}

TEST(Text, EveryEncodingAndLineEndGivesTheSameText) {
  for (const std::string& bytes :
       {"a\n\xC3\xA9"s,
        "\xEF\xBB\xBF"
        "a\r\n\xC3\xA9"s,
        "a\r\xE9"s, "a\r\r\n\xE9\x1A"s, "\xFF\xFE" + utf16("a\r\n\xE9", false),
        "\xFE\xFF" + utf16("a\n\xE9", true), utf16("a\n\xE9", false), utf16("a\n\xE9", true),
        "\xFF\xFE\0\0a\0\0\0\n\0\0\0\xE9\0\0\0"s}) {
    EXPECT_EQ(decode_text(bytes, "f"), "a\n\xC3\xA9") << testing::PrintToString(bytes);
  }
  EXPECT_INPUT_ERROR(decode_text("\xFF\xFE"
                                 "a",
                                 "f"),
                     "f: the file is not valid UTF-16LE");
  EXPECT_INPUT_ERROR(decode_text("first\nsec\0ond"s, "f"), "f:2: this is not a text file");
  EXPECT_INPUT_ERROR(decode_text("PK\3\4", "f"), "f: this is a zip archive, such as an .xlsx");
  EXPECT_INPUT_ERROR(decode_text("PK\3\4", "f"), "or a model with torch.onnx.export");
  EXPECT_EQ(decode_text("\xF6\xA4\xA4\xA4", "f"), "\u00F6\u00A4\u00A4\u00A4");  // past U+10FFFF
  EXPECT_EQ(decode_text("\x80", "f"), "\xE2\x82\xAC");  // the euro sign of Windows-1252
  EXPECT_EQ(decode_text("\xEF\xBB\xBF\xEF\xBB\xBFx", "f"), "x");
}

std::string npy(const std::string& type, const std::string& fortran, const std::string& shape,
                const std::string& data) {
  const std::string header =
      "{'descr': '" + type + "', 'fortran_order': " + fortran + ", 'shape': " + shape + ", }\n";
  return "\x93NUMPY\1\0"s + static_cast<char>(header.size()) + '\0' + header + data;
}

template <class Real>
std::string words(std::initializer_list<Real> values, bool big_endian = false) {
  std::string bytes;
  for (const Real value : values) {
    const auto word = std::bit_cast<std::array<char, sizeof(Real)>>(value);
    bytes += big_endian ? std::string(word.rbegin(), word.rend())
                        : std::string(word.begin(), word.end());
  }
  return bytes;
}

TEST(Npy, EveryFormGivesTheSameArray) {
  for (const std::string& bytes : {
           npy("<f4", "False", "(2, 3)", words<float>({1, 2, 3, 4, 5, 6})),
           npy(">f4", "True", "(2L, 3L)", words<float>({1, 4, 2, 5, 3, 6}, true)),
           npy("<f8", "True", "(2,3,)", words<double>({1, 4, 2, 5, 3, 6})),
           npy(">f8", "False", "(2, 3)", words<double>({1, 2, 3, 4, 5, 6}, true)),
           npy("<f4", "False", "(2, 3)", words<float>({1, 2, 3, 4, 5, 6}))
               .insert(10, 2, '\0')
               .replace(6, 1, "\2"),
       }) {
    const Array array = parse_npy(bytes, "f");
    EXPECT_THAT(array.shape, ElementsAre(2, 3));
    EXPECT_THAT(array.values, ElementsAre(1, 2, 3, 4, 5, 6));
  }
  EXPECT_THAT(
      parse_npy(npy("<f4", "True", "(2, 2, 2)", words<float>({0, 4, 2, 6, 1, 5, 3, 7})), "f")
          .values,
      ElementsAre(0, 1, 2, 3, 4, 5, 6, 7));
}

TEST(Npy, ReadsIntegersBooleansAndHalves) {
  const auto read = [](const char* type, const std::string& data) {
    return parse_npy(npy(type, "False", "(2,)", data), "f").values;
  };
  EXPECT_THAT(read("|u1", words<uint8_t>({255, 0})), ElementsAre(255, 0));
  EXPECT_THAT(read("|i1", words<int8_t>({-128, 127})), ElementsAre(-128, 127));
  EXPECT_THAT(read("|b1", words<uint8_t>({1, 0})), ElementsAre(1, 0));
  EXPECT_THAT(read(">i2", words<int16_t>({-2, 300}, true)), ElementsAre(-2, 300));
  EXPECT_THAT(read("<u4", words<uint32_t>({0x80000000, 1})), ElementsAre(0x1p31, 1));
  EXPECT_THAT(read("<i8", words<int64_t>({-5, int64_t{1} << 40})), ElementsAre(-5, 0x1p40));
  EXPECT_THAT(read("<f2", words<uint16_t>({0xC100, 0x0001})), ElementsAre(-2.5, 0x1p-24));
}

TEST(Npy, RefusesMalformedFiles) {
  const std::string one = words<float>({1});
  EXPECT_INPUT_ERROR(parse_npy("1,2,3,4,5,6,7", "f"), "f: this is not a .npy file");
  EXPECT_INPUT_ERROR(parse_npy(npy("<c8", "False", "(1,)", one + one), "f"), "the type '<c8'");
  EXPECT_INPUT_ERROR(parse_npy(npy("<U1", "False", "(1,)", one), "f"), "the type '<U1'");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f2", "False", "(1,)", words<uint16_t>({0x7C00})), "f"),
                     "is inf");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "False", "(2,)", one), "f"), "takes 8 bytes");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "False", "(-1,)", one), "f"), "malformed shape");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "0", "(1,)", one), "f"), "neither True nor False");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "False", "(4611686018427387905,)", one), "f"),
                     "too large");
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "False", "(2,)", words<float>({1, NAN})), "f"),
                     "element [1] is nan");
  EXPECT_INPUT_ERROR(
      parse_npy(npy(">f8", "True", "(2, 2)", words<double>({1, HUGE_VAL, 3, 4}, true)), "f"),
      "element [1, 0] is inf");
  EXPECT_INPUT_ERROR(parse_npy("\x93NUMPY\2\0\1\0\1\0"s, "f"), "the limit of 65536 bytes");
  std::string axes = "(";
  for (int i = 0; i < 33; ++i) axes += "1,";
  EXPECT_INPUT_ERROR(parse_npy(npy("<f4", "False", axes + ")", one), "f"), "limit of 32 axes");
}

TEST(Npy, WritesAlignedVersionOne) {
  const ScratchFolder folder;
  write_npy(folder.path() / "a.npy", {{2}, {1, -2}});
  const std::string header = "{'descr': '<f4', 'fortran_order': False, 'shape': (2,), }";
  EXPECT_EQ(read_file(folder.path() / "a.npy"), "\x93NUMPY\1\0\x76\0"s + header +
                                                    std::string(117 - header.size(), ' ') +
                                                    "\n\0\0\x80\x3F\0\0\0\xC0"s);
}

std::string idx_images() { return "\0\0\x08\3\0\0\0\2\0\0\0\1\0\0\0\2\1\2\3\xFF"s; }

TEST(Images, IdxFindsItsLabelsIfThereAreAny) {
  const ScratchFolder folder;
  const auto path = write_gzip(folder.path() / "my-images-idx3-ubyte.gz", idx_images());
  EXPECT_THAT(read_images(path, {1, 2}, 10).labels, ElementsAre(std::nullopt, std::nullopt));
  const auto labels = folder.write("my-labels-idx1-ubyte", "\0\0\x08\1\0\0\0\2\x09\0"s);
  const Images images = read_images(path, {1, 2}, 10);
  EXPECT_THAT(images.labels, ElementsAre(9, 0));
  EXPECT_THAT(images.image(1), ElementsAre(3, 255));

  EXPECT_INPUT_ERROR(read_images(path, {1, 2}, 9), "label 0 is 9");
  EXPECT_INPUT_ERROR(read_images(path, {2, 1}, 10), "the shape (2, 1, 2)");
  EXPECT_INPUT_ERROR(read_images(labels, {1, 2}, 10), "a file of labels");
  folder.write("my-labels-idx1-ubyte", "\0\0\x08\1\0\0\0\1\x09"s);
  EXPECT_INPUT_ERROR(read_images(path, {1, 2}, 10), "there are 2 images");
  EXPECT_INPUT_ERROR(parse_idx(idx_images().substr(0, 19), "f"), "takes 4 bytes of data");
  EXPECT_INPUT_ERROR(parse_idx(idx_images().replace(2, 1, "\x0D"), "f"), "not unsigned bytes");
}

TEST(Images, CsvRowsAreALabelAndPixels) {
  const ScratchFolder folder;
  const auto read = [&](const char* text) {
    return read_images(folder.write("f", text), {1, 2}, 10);
  };
  for (const char* text : {"9,1,2\n-1,3,255", "a;b;Label\n1;2,0;9\n3;255;-1",
                           "\xEF\xBB\xBFTwo images\r\n\r\n9 , 1 , 2\r\n,,\r\n-1,3,255.0,\r\n"}) {
    EXPECT_THAT(read(text).pixels, ElementsAre(1, 2, 3, 255));
    EXPECT_THAT(read(text).labels, ElementsAre(9, std::nullopt));
  }
  EXPECT_INPUT_ERROR(read("1,2"), "f:1: the row has 2 cells; it must have a label and 2 pixels");
  EXPECT_INPUT_ERROR(read("label,a,b\n1,2,3\n1,2"), "f:3: column 3 (b) is empty");
  EXPECT_INPUT_ERROR(read("a,b,label\ngrey,grey,class\n1,2,3"), "f:2: this row holds no numbers");
  EXPECT_INPUT_ERROR(read("a,b,c,label\n1,2,3"), "f:1: the column 'label' has no values");
  EXPECT_INPUT_ERROR(read("10,1,2"), "column 1 is 10; a label");
  EXPECT_INPUT_ERROR(read("\n1,1,256"), "f:2: column 3 is 256; a pixel");
  EXPECT_INPUT_ERROR(read("1,0.5,1"), "column 2 is 0.5");
}

// Any exception but an InputError fails the test.
template <class Parser>
int refusals_of_damaged(const std::string& clean, Parser parse) {
  std::mt19937 random(1);
  int refusals = 0;
  for (int trial = 0; trial < 3000; ++trial) {
    std::string bytes = clean;
    bytes[random() % bytes.size()] =
        trial % 2 == 0 ? static_cast<char>(random()) : clean[random() % clean.size()];
    if (trial % 3 == 0) bytes.erase(random() % bytes.size(), random() % bytes.size());
    try {
      parse(bytes, "f");
    } catch (const InputError&) {
      ++refusals;
    }
  }
  return refusals;
}

TEST(Readers, DamagedFilesAreReadOrRefused) {
  EXPECT_GT(refusals_of_damaged("Title\nx;\"y\"\r\n1,5;-2\n3;1e2\n", parse_csv), 0);
  EXPECT_GT(refusals_of_damaged(npy("<f4", "True", "(2, 1)", words<float>({1, 2})), parse_npy), 0);
  EXPECT_GT(refusals_of_damaged(idx_images(), parse_idx), 0);
}

}  // namespace
}  // namespace fhemem::io
