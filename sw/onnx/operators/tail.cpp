#include <fmt/core.h>

#include <algorithm>

#include "fhemem/sw/onnx/call.hpp"

// What turns a classifier's logits into probabilities and labels. It needs no weights, so the
// client can do it after decryption.
namespace fhemem::onnx {
namespace {

using network::Layer;

void note(const Call& call, const std::string& op) {
  Words& tail = call.scope().model.tail;
  const std::string name = op.substr(op.rfind('.') + 1);
  if (std::ranges::find(tail, name) == tail.end()) tail.push_back(name);
}

// A control character would break the tables that show the names.
void name_classes(Call& call, Words names) {
  for (std::string& name : names)
    std::ranges::replace_if(
        name, [](unsigned char c) { return c < ' '; }, ' ');
  if (!names.empty()) call.scope().model.class_names = std::move(names);
}

template <class Number>
Words as_words(const std::vector<Number>& numbers) {
  Words words;
  for (const Number number : numbers) words.push_back(fmt::format("{}", number));
  return words;
}

Value read_start(Call& call) { return leave_to_client(call, call.encrypted(0)); }

constexpr Operator tail_table[] = {
    {"Softmax", 1, 1, read_start, joins_tail},
    {"LogSoftmax", 1, 1, read_start, joins_tail},
    {"ArgMax", 1, 1, read_start, joins_tail},
    {"ai.onnx.ml.Binarizer", 1, 1, read_start, joins_tail},
    {"ai.onnx.ml.Normalizer", 1, 1, read_start, joins_tail},
    {"ai.onnx.ml.ZipMap", 1, 1, read_start, joins_tail},
    {"ai.onnx.ml.ArrayFeatureExtractor", 2, 2, nullptr, joins_tail},
};

}  // namespace

std::span<const Operator> tail_operators() { return tail_table; }

Value leave_to_client(Call& call, Value start) {
  const Node& node = call.node();
  note(call, node.op == "ai.onnx.ml.LinearClassifier" ? "the end of LinearClassifier" : node.op);
  name_classes(call, call.get("classlabels_strings", Words{}));
  for (const char* const name : {"classlabels_ints", "classlabels_int64s"})
    name_classes(call, as_words(call.get(name, Integers{})));
  if (node.op == "ai.onnx.ml.ArrayFeatureExtractor" && call.operand(0).constant) {
    const Constant& classes = *call.operand(0).constant;
    name_classes(call, classes.words.empty() ? as_words(classes.values) : classes.words);
  }
  if (start.left_at.empty()) start.left_at = node.title;
  return start;
}

std::optional<Value> binary_logit(const Call& call) {
  if (call.node().inputs.size() != 2) return std::nullopt;
  const Value& negative = call.operand(0);
  const Value& positive = call.operand(1);
  if (!negative.is_encrypted() || !positive.is_encrypted()) return std::nullopt;
  const std::vector<Layer>& layers = call.scope().model.network.layers;
  const Layer& rest = layers[negative.layer];
  const Layer& sigmoid = layers[positive.layer];
  if (sigmoid.function != library::find_function("sigmoid") || rest.kind != Layer::Kind::scale ||
      rest.a != positive.layer || rest.coefficients().weight != Values{-1} ||
      rest.coefficients().bias != Values{1}) {
    return std::nullopt;
  }
  for (const char* const op : {"Sigmoid", "Sub"}) note(call, op);
  return Value{positive.shape, {}, sigmoid.a};
}

}  // namespace fhemem::onnx
