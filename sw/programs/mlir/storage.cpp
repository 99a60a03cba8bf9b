#include "fhemem/sw/programs/mlir/storage.hpp"

#include <fmt/format.h>

namespace fhemem::programs::mlir {

Storages::Key Storages::key(const Op& op, Operands operands, size_t storage) const {
  if (operands[storage].element.kind != Element::Kind::storage) {
    machine_.refuse("its operand is not a storage");
  }
  Key key = {machine_.whole(operands[storage].scalar),
             machine_.whole(machine_.number(op, "site_id"))};
  for (size_t i = storage + 1; i < operands.size(); ++i)
    key.push_back(machine_.integer(operands[i]));
  return key;
}

Value Storages::run(const Op& op, Operands operands) {
  if (op.code() == Code::empty) return {{Element::Kind::storage}, nullptr, count_++};
  if (op.code() == Code::store) {
    if (!op.results.empty()) machine_.refuse("it has no result");
    stored_[key(op, operands, 1)] = operands[0];
    if (const size_t limit = machine_.source.limits.operations; stored_.size() > limit) {
      machine_.refuse(fmt::format("the storages pass the limit of {} values", limit));
    }
    return {};
  }
  const Key wanted = key(op, operands, 0);
  if (const auto place = stored_.find(wanted); place != stored_.end()) return place->second;
  machine_.refuse(fmt::format("nothing was stored at [{}] of site {}",
                              fmt::join(wanted.begin() + 2, wanted.end(), ", "), wanted[1]));
}

}  // namespace fhemem::programs::mlir
