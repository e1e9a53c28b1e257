#include "formats/parquet/decode/layout.h"

#include "formats/parquet/decode/level_masks.h"
#include "formats/parquet/physical.h"
#include "formats/parquet/storage.h"

namespace nested_arrow::parquet_decode {

namespace {

// For tests that compare the two decoders.
bool UsesOnlyLibrary() {
  static const char* const choice = std::getenv("NESTED_ARROW_PARQUET");
  return choice && std::string_view(choice) == "library";
}

}  // namespace

Layout::Layout(ParquetFile source) : file(std::move(source)) {
  Projection others;
  const ParquetLeaf* first = file.leaves.data();
  for (int i = 0; i < file.type->num_fields(); ++i) {
    const FieldPtr& field = file.type->field(i);
    const size_t nodes_before = nodes.size(), leaves_before = leaves.size();
    const ParquetLeaf* next = std::exchange(first, first + CountLeaves(*field->type()));
    is_decoded.push_back(!UsesOnlyLibrary() && Add(field, {}, next));
    if (is_decoded.back()) continue;
    nodes.resize(nodes_before);
    leaves.resize(leaves_before);
    others.children.push_back({.index = i, .whole = true});
  }
  if (others.children.empty()) return;
  rest = file;
  rest->Prune(others);
}

// `node` comes with the levels at which the field has a slot.
bool Layout::Add(const FieldPtr& field, Node node, const ParquetLeaf*& next) {
  TypePtr type = field->type();
  const Type::type id = type->id();
  node.definition += field->nullable();
  if (node.definition >= kMaxLevel || IsEncoded(id)) return false;
  const size_t index = nodes.size();
  nodes.push_back(node);

  if (id == Type::STRUCT || IsList(id)) {
    if (IsList(id)) node.slot_definition = ++node.definition, ++node.repetition;
    FieldVector children;
    for (const FieldPtr& child : type->fields()) {
      const size_t child_index = nodes.size();
      if (!Add(child, node, next)) return false;
      children.push_back(nodes[child_index].field);
    }
    if (children.empty() || (id == Type::MAP && children[0]->type()->num_fields() != 2))
      return false;
    const bool is_cast_later = id == Type::FIXED_SIZE_LIST || arrow::is_list_view(id);
    type = is_cast_later ? arrow::large_list(children[0]) : WithFields(type, children);
  } else {
    const ParquetLeaf& leaf = *next++;
    const parquet::ColumnDescriptor& column = *file.metadata->schema()->Column(leaf.column);
    type = DecodedLeafType(column, leaf.type);
    if (!type || file.calendar.IsLegacy(column) ||
        column.max_definition_level() != node.definition ||
        column.max_repetition_level() != node.repetition) {
      return false;
    }
    const bool is_boolean = column.physical_type() == parquet::Type::BOOLEAN;
    const ValueForm values{column.physical_type(), is_boolean ? 1 : PhysicalWidth(column)};
    const size_t first_node = leaves.empty() ? 0 : leaves.back().node + 1;
    const bool keep_codes = file.options.keep_codes && arrow::is_base_binary_like(type->id());
    leaves.push_back(
        {&leaf, {values, node.definition, node.repetition, keep_codes}, first_node, index});
  }
  nodes[index].field = field->WithType(type);
  return true;
}

}  // namespace nested_arrow::parquet_decode
