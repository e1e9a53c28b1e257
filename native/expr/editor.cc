#include "expr/editor.h"

#include "nested/structs.h"

namespace nested_arrow {
namespace {

// The first operand is a struct, and the others become its fields at `places`.
Operation SetFields(const TypePtr& type, std::vector<int> places) {
  const Kernel kernel = [type, places](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto old, Decoded(in[0].data));
    ARROW_ASSIGN_OR_RAISE(old, NormalizeSlicing(old));
    const Data out = old->Copy();
    out->type = type;
    out->child_data.resize(type->num_fields());
    for (size_t k = 0; k < places.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(out->child_data[places[k]], in.Full(k + 1));
    }
    return out;
  };
  const auto guard = [](const Operands& earlier) -> Result<BufferPtr> {
    if (earlier.size() == 0) return nullptr;
    return ValidBits(*earlier[0].data);
  };
  return {.type = type, .kernel = kernel, .strict = false, .takes_encoded = true, .guard = guard};
}

}  // namespace

FieldPtr FieldFor(const std::string& name, NodePtr value) {
  return arrow::field(name, value->type, true, MarkOf(value));
}

void Editor::Replace(NodePtr place, NodePtr value) { Touch(place) = {value, true}; }

void Editor::ReplaceItems(NodePtr list, NodePtr value) { Touch(list) = {value, false}; }

void Editor::Append(NodePtr parent, const std::string& name, NodePtr value) {
  Touch(parent).added.emplace_back(name, value);
}

Editor::Edit& Editor::Touch(NodePtr node) {
  if (!edits_.contains(node) && node != graph_.input())
    Touch(node->operands[0]).changed.push_back(node);
  return edits_[node];
}

Result<NodePtr> Editor::Rebuild(NodePtr node) {
  const Edit& edit = edits_[node];
  if (edit.value) return edit.value;
  if (node->id() == Type::STRUCT) return RebuildStruct(node, edit);
  const NodePtr level = edit.changed[0];
  ARROW_ASSIGN_OR_RAISE(const NodePtr items, Rebuild(level));
  const FieldPtr item = node->value_type()->field(0)->WithType(items->type);
  // New keys may not be sorted.
  const bool new_keys = IsMapEntry(level) && edits_.contains(graph_.Field(level, 0));
  const TypePtr type =
      new_keys ? std::make_shared<arrow::MapType>(item) : WithFields(node->value_type(), {item});
  return graph_.Collect(level, items, nullptr, type);
}

Result<NodePtr> Editor::RebuildStruct(NodePtr node, const Edit& edit) {
  FieldVector fields = node->value_type()->fields();
  std::vector<NodePtr> operands{node};
  std::vector<int> places;
  for (const NodePtr child : edit.changed) {
    ARROW_ASSIGN_OR_RAISE(NodePtr value, Rebuild(child));
    FieldPtr& field = fields[child->field];
    const bool is_new = edits_[child].new_field;
    field = is_new ? FieldFor(field->name(), value) : field->WithType(value->type);
    if (is_new && IsMapEntry(node) && child->field == 0) {
      field = field->WithNullable(false);
      ARROW_ASSIGN_OR_RAISE(value, RequireKeys(node, value));
    }
    operands.push_back(value);
    places.push_back(child->field);
  }
  for (const auto& [name, value] : edit.added) {
    places.push_back(fields.size());
    fields.push_back(FieldFor(name, value));
    operands.push_back(value);
  }
  return graph_.Apply(SetFields(arrow::struct_(fields), std::move(places)), std::move(operands));
}

Result<NodePtr> Editor::RequireKeys(NodePtr entries, NodePtr keys) {
  const std::string message = "a key of the map " + DescribeLevel(entries) + " would be null";
  const Kernel kernel = [message](const Operands& in) -> Result<Data> {
    ARROW_ASSIGN_OR_RAISE(auto out, in.Full(1));
    if (CountNulls(*out) > 0) return Status::Invalid(message);
    return out;
  };
  graph_.source = keys->source;
  return graph_.Apply({.type = keys->type,
                       .kernel = kernel,
                       .strict = false,
                       .takes_encoded = true,
                       .shows_value = true},
                      {entries, keys});
}

}  // namespace nested_arrow
