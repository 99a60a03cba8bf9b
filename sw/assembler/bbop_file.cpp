// Bbop files. A directive takes a record of a bbop's size, whose byte 3 is 1, and then its words.
#include "fhemem/isa/bbop_file.hpp"

#include <fmt/core.h>

#include <cstring>
#include <ostream>

#include "fhemem/support/error.hpp"
#include "fhemem/sw/assembler/builder.hpp"

namespace fhemem::assembler {
namespace {

using Record = isa::EncodedBbop;
using Kind = Directive::Kind;

constexpr uint32_t version_with_directives = 2;
constexpr size_t mark = 3;
constexpr size_t words_per_record = sizeof(Record) / sizeof(uint64_t);

Record record_of(const Directive& d) {
  Record record = isa::encode({.op = static_cast<isa::Opcode>(d.kind),
                               .log_n = d.log_n,
                               .dst = d.row,
                               .a = static_cast<uint32_t>(d.words.size()),
                               .imm = d.value});
  record[mark] = 1;
  return record;
}

class Reader {
 public:
  explicit Reader(std::string_view bytes) : bytes_(bytes) {}

  size_t offset() const { return offset_; }

  Program read() {
    if (!bytes_.starts_with(isa::bbop_file_magic)) {
      throw InputError(fmt::format("a bbop file starts with {}", isa::bbop_file_magic));
    }
    const Record header = next();
    const isa::Bbop fields = isa::decode(header);  // a and b are where its two numbers lie
    version_ = fields.a;
    if (version_ == 0 || version_ > version_with_directives) {
      throw InputError(
          fmt::format("the file has version {}, and this fhemem reads versions 1 to {}", version_,
                      version_with_directives));
    }
    if (fields.modulus != 0 || fields.imm != 0) throw InputError("the header must end in zeros");
    Builder builder(isa::geometry_from_register(fields.b));
    while (next_ < bytes_.size()) {
      offset_ = next_;
      const Record record = next();
      if (record[mark] == 1 && version_ >= version_with_directives) {
        builder.add(directive(record));
      } else {
        builder.add(isa::decode(record));
      }
    }
    return builder.finish();
  }

 private:
  Record next() {
    Record record;
    if (bytes_.size() - next_ < record.size()) throw InputError("the file is cut short");
    std::memcpy(record.data(), &bytes_[next_], record.size());
    next_ += record.size();
    return record;
  }

  Directive directive(const Record& record) {
    const isa::Bbop fields = isa::decode(record);
    Directive d{.kind = static_cast<Kind>(record[0]),
                .log_n = fields.log_n,
                .row = fields.dst,
                .value = fields.imm};
    bool padded = true;
    for (size_t done = 0; done < fields.a; done += words_per_record) {
      std::array<uint64_t, words_per_record> words{};
      std::memcpy(words.data(), next().data(), sizeof words);
      for (const uint64_t word : words) {
        d.words.size() < fields.a ? d.words.push_back(word) : void(padded = padded && word == 0);
      }
    }
    if (!padded || record_of(d) != record)
      throw InputError("a directive's unused bytes must be zero");
    return d;
  }

  std::string_view bytes_;
  size_t offset_ = 0;  // of the bbop or directive that is being read
  size_t next_ = 0;
  uint32_t version_ = 0;
};

}  // namespace

Program decode(std::string_view bytes, std::string_view name) {
  Reader reader(bytes);
  try {
    return reader.read();
  } catch (const InputError& error) {
    throw InputError(fmt::format("{}: byte {}: {}", name, reader.offset(), error.what()));
  }
}

// A program without directives gets the oldest version that holds it.
void encode(const Program& program, std::ostream& out) {
  const auto write = [&](const void* bytes, size_t count) {
    out.write(static_cast<const char*>(bytes), static_cast<std::streamsize>(count));
  };
  const Record header =
      isa::bbop_file_header(program.geometry, program.directives.empty() ? isa::bbop_file_version
                                                                         : version_with_directives);
  write(header.data(), header.size());
  walk(
      program, [&](const isa::Bbop& bbop) { write(isa::encode(bbop).data(), sizeof(Record)); },
      [&](const Directive& directive) {
        write(record_of(directive).data(), sizeof(Record));
        std::vector<uint64_t> words = directive.words;
        while (words.size() % words_per_record != 0) words.push_back(0);
        write(words.data(), words.size() * sizeof(uint64_t));
      });
}

}  // namespace fhemem::assembler
