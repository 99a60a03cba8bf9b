#include "fhemem/sw/programs/mlir/file.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "fhemem/support/wording.hpp"
#include "fhemem/sw/io/file.hpp"
#include "fhemem/sw/programs/limits.hpp"
#include "fhemem/sw/programs/mlir/attributes.hpp"
#include "fhemem/sw/programs/text/words.hpp"

namespace fhemem::programs::mlir {
namespace {

class Outliner {
 public:
  Outliner(File& file, size_t& definitions)
      : file_(file), part_(file.parts.emplace_back()), definitions_(definitions) {}

  void read(Cursor in) {
    count(in);
    Module& top = file_.modules.emplace_back(Module{&part_});
    while (!in.at_end()) {
      if (in.accept("{-#")) {
        read_metadata(in, 0, "#-}");
      } else if (in.peek() == '#' || in.peek() == '!') {
        read_alias(in);
      } else {
        read_item(in, top, 0);
      }
    }
  }

 private:
  void count(Cursor& in) {
    if (++definitions_ <= max_definitions) return;
    in.refuse(
        fmt::format("the file passes the limit of {} aliases, modules, functions and resources",
                    max_definitions));
  }

  void read_alias(Cursor& in) {
    count(in);
    const char sigil = in.peek();
    if (in.accept("# ")) in.refuse("in MLIR, a title or a comment starts with //");
    const std::string name = in.name(sigil);
    in.expect("=");
    Aliases& aliases = part_.aliases;
    if (sigil == '!' ? aliases.types.contains(name) : aliases.attributes.contains(name)) {
      in.refuse(fmt::format("the alias {}{} is defined twice", sigil, name));
    }
    if (sigil == '!') {
      aliases.types.emplace(name, read_type(in, aliases));
    } else {
      aliases.attributes.emplace(name, read_attribute(in, aliases));
    }
  }

  // Nested lists of KEY: VALUE, whose strings are the resources.
  void read_metadata(Cursor& in, int depth, std::string_view close) {
    read_list(in, close, [&] {
      count(in);
      const std::string key = in.peek() == '"' ? io::lower_case(in.string()) : in.word();
      in.expect(":");
      if (in.accept("{")) return read_metadata(in, deeper(in, depth), "}");
      if (in.peek() != '"') return static_cast<void>(in.word());
      if (!part_.resources.emplace(key, in.string()).second) {
        in.refuse(fmt::format("the resource {} is defined twice", shown(key)));
      }
    });
  }

  void read_item(Cursor& in, Module& module, int depth) {
    count(in);
    const size_t line = in.line();
    const bool generic = in.peek() == '"';
    if (!generic && !in.at_word()) in.expected("a module or a function");
    const std::string name = generic ? io::lower_case(in.string()) : in.word();
    if (name == "module" || name == "builtin.module") {
      read_module(in, generic, file_.modules.emplace_back(Module{&part_, &module}), depth);
    } else if (name == "func.func") {
      Function& function = file_.functions.emplace_back();
      function.line = line;
      function.module = &module;
      generic ? read_generic_function(in, function) : read_function(in, function);
      if (!module.functions.emplace(function.name, &function).second) {
        in.refuse(fmt::format("the function @{} is defined twice", function.name));
      }
    } else {
      const bool dotted = name.find('.') != std::string::npos;
      in.refuse(fmt::format("{} is not supported outside a function; {}", shown(name),
                            suggest(name, {"module", "func.func"},
                                    dotted ? "only modules and func.func are"
                                           : "a title or a comment starts with //")));
    }
    in.skip_location();
  }

  // ( ) [<{PROPERTIES}>] ({BODY}) [{ATTRIBUTES}] : () -> ()
  Cursor read_generic(Cursor& in, Dictionary& attributes) const {
    in.expect("(");
    in.expect(")");
    read_properties(in, part_.aliases, attributes);
    in.expect("(");
    const Cursor body = braces(in);
    in.expect(")");
    read_dictionary(in, part_.aliases, attributes);
    in.expect(":");
    read_signature(in, part_.aliases);
    return body;
  }

  static Cursor braces(Cursor& in) {
    if (in.peek() != '{') in.expected("'{'");
    return in.enclosed();
  }

  void read_module(Cursor& in, bool generic, Module& module, int depth) {
    if (!generic && in.peek() == '@') in.name('@');
    if (!generic && in.accept_word("attributes")) {
      read_dictionary(in, part_.aliases, module.attributes);
    }
    Cursor body = generic ? read_generic(in, module.attributes) : braces(in);
    if (body.peek() == '^') {
      body.name('^');
      body.expect(":");
    }
    while (!body.at_end()) read_item(body, module, deeper(in, depth));
  }

  void read_port(Cursor& in, std::vector<Type>& types, std::vector<Dictionary>& attributes) const {
    if (types.size() == max_ports) {
      in.refuse(fmt::format("the function passes the limit of {} arguments or results", max_ports));
    }
    types.push_back(read_type(in, part_.aliases));
    read_dictionary(in, part_.aliases, attributes.emplace_back());
  }

  void read_results(Cursor& in, Function& function) const {
    std::vector<Type>& types = function.signature.results;
    if (in.accept("(")) {
      read_list(in, ")", [&] { read_port(in, types, function.result_attributes); });
    } else {
      types = {read_type(in, part_.aliases)};
      function.result_attributes.resize(1);
    }
  }

  // The generic form has a list of dictionaries, unless all are empty.
  std::vector<Dictionary> port_attributes(const Cursor& start, const Attribute* list,
                                          size_t count) const {
    std::vector<Dictionary> all(count);
    if (list == nullptr || !list->place) return all;
    Cursor in = *list->place;
    // Every function could name one long alias.
    if (in.rest().data() < start.rest().data())
      in.refuse("a function's arg_attrs or res_attrs cannot be an alias");
    in.expect("[");
    for (size_t i = 0; i < count; ++i) {
      if (i > 0) in.expect(",");
      read_dictionary(in, part_.aliases, all[i]);
    }
    in.expect("]");
    return all;
  }

  void read_function(Cursor& in, Function& function) const {
    function.is_private = in.accept_word("private") || in.accept_word("nested");
    in.accept_word("public");
    function.name = in.name('@');
    in.expect("(");
    read_list(in, ")", [&] {
      if (in.peek() == '%') {
        function.arguments.push_back(in.name('%'));
        in.expect(":");
      }
      read_port(in, function.signature.inputs, function.argument_attributes);
      in.skip_location();
    });
    if (in.accept("->")) read_results(in, function);
    if (in.accept_word("attributes")) {
      if (in.peek() != '{') in.expected("'{'");
      read_dictionary(in, part_.aliases, function.attributes);
    }
    if (Cursor ahead = in; in.peek() == '{' && !ahead.accept("{-#")) function.body = in.enclosed();
  }

  void read_generic_function(Cursor& in, Function& function) const {
    const Cursor start = in;
    Dictionary& attributes = function.attributes;
    if (Cursor body = read_generic(in, attributes); !body.at_end()) function.body = body;
    const auto needed = [&](std::string_view key, Attribute::Kind kind) -> const Attribute& {
      const Attribute* found = find(attributes, key);
      if (found != nullptr && found->kind == kind) return *found;
      in.refuse(fmt::format("the function that ends here has no {}", key));
    };
    function.name = needed("sym_name", Attribute::Kind::text).text;
    function.signature = needed("function_type", Attribute::Kind::signature).signature;
    function.is_private = attributes.contains("sym_visibility") &&
                          needed("sym_visibility", Attribute::Kind::text).text != "public";
    function.argument_attributes =
        port_attributes(start, find(attributes, "arg_attrs"), function.signature.inputs.size());
    function.result_attributes =
        port_attributes(start, find(attributes, "res_attrs"), function.signature.results.size());
  }

  File& file_;
  Part& part_;
  size_t& definitions_;
};

}  // namespace

const Attribute* Module::attribute(std::string_view name) const {
  if (const Attribute* own = find(attributes, name)) return own;
  return parent == nullptr ? nullptr : parent->attribute(name);
}

File::File(std::string_view whole, std::string_view name) : text(whole) {
  size_t definitions = 0;
  size_t first_line = 1;
  size_t start = 0;
  for (size_t at = 0, line = 1; at <= text.size(); ++line) {
    const size_t end = std::min(text.find('\n', at), text.size());
    if (end == text.size() || io::trim(text.substr(at, end - at)) == "// -----") {
      Outliner(*this, definitions).read({text.substr(start, end - start), name, first_line});
      start = end;
      first_line = line;
    }
    at = end + 1;
  }
}

}  // namespace fhemem::programs::mlir
