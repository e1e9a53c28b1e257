#include "binding/exports.h"
#include "binding/options.h"
#include "binding/plans.h"
#include "exec/in_memory.h"
#include "exec/pipeline.h"
#include "formats/stored_variants.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/stated_types.h"
#include "nested/structs.h"
#include "nested/unreadable.h"

namespace nested_arrow {
namespace {

Result<Chunks> Column(const Chunks& table, const FieldIndices& indices) {
  if (table.chunks().empty()) {
    ARROW_ASSIGN_OR_RAISE(auto empty, MakeEmpty(table.type()));
    ARROW_ASSIGN_OR_RAISE(empty, ExtractField(empty, indices));
    return Chunks(empty->type, {});
  }
  DataVector chunks;
  for (const auto& batch : table.chunks()) {
    ARROW_ASSIGN_OR_RAISE(chunks.emplace_back(), ExtractField(batch, indices));
  }
  const TypePtr type = chunks[0]->type;
  return Chunks(type, std::move(chunks));
}

Result<Chunks> WithVariants(const Chunks& table) {
  const TypePtr type = WithVariantTypes(table.type(), {});
  if (type == table.type()) return table;
  ARROW_RETURN_NOT_OK(CheckReadable(*type));
  DataVector batches;
  for (const auto& batch : table.chunks())
    ARROW_RETURN_NOT_OK(WithVariantValues(batch, type, {}, batches));
  return Chunks(type, std::move(batches), table.metadata());
}

}  // namespace

void DefineTables(Exports& exports) {
  exports.Define("column", [](const Chunks& table, const Path& path) {
    return Column(table, Check(ResolvePath(*table.type(), path)));
  });
  exports.Define("columnAt", [](const Chunks& table, int i) { return Column(table, {i}); });
  exports.Define("applyStep", [](const Chunks& table, Napi::Object step, bool may_cut) {
    return ApplyStep(table, StepFromJs(step), may_cut);
  });
  exports.Define("withStatedTypes", [](const SchemaPtr& schema, const SchemaPtr& stated, bool add) {
    const AbsentPath absent = add ? AbsentPath::kAdd : AbsentPath::kRefuse;
    return Chunks(RowType(*Check(WithStatedTypes(schema, stated->fields(), absent))), {});
  });
  exports.Define("checkFieldsAreKnown", [](const Chunks& table, const Chunks& schema) {
    Check(CheckFieldsAreKnown(*table.type(), *schema.type()));
  });
  exports.Define("withVariants", WithVariants);
  exports.Define("batchFromStruct", BatchFromStruct);
  exports.Define("zipColumns", [](const Chunks& schema, int64_t rows, std::vector<Chunks> columns) {
    return schema.With(ZipColumns(schema.type(), rows, columns));
  });
  exports.Define("fromIpc", [](Napi::Value bytes, Napi::Object options) {
    return ReadIpcBytes(Check(CopyBytes(bytes)), ReadOptionsFromJs(options));
  });
  exports.Define("toIpc", [](const Chunks& table, Napi::Object options) {
    return WriteToBytes(table, WriteOptionsFromJs(options));
  });
}

}  // namespace nested_arrow
