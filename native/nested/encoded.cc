#include "nested/encoded.h"

#include "base/bits.h"
#include "nested/gather.h"

namespace nested_arrow {
namespace {

void AppendInteger(int64_t value, std::string& key) {
  key.append(reinterpret_cast<const char*>(&value), sizeof(value));
}

Result<Data> EncodeDictionary(const Data& values, const TypePtr& type) {
  std::unordered_map<std::string, int64_t> seen;
  PoolVector<int64_t> indices(values->length);
  Selection distinct;
  std::string key;
  const auto index_slot = [&](int64_t i) {
    // A null index could not say which member of a union was null.
    if (!arrow::is_union(values->type->id()) && IsNullAt(*values, i)) return false;
    key.clear();
    AppendKey(*values, i, key);
    const auto [entry, is_new] = seen.try_emplace(key, distinct.length());
    if (is_new) distinct.Add(i, 1);
    indices[i] = entry->second;
    return true;
  };
  ARROW_ASSIGN_OR_RAISE(auto validity, MakeBits(values->length, index_slot));
  const auto& index_type = checked_cast<const arrow::DictionaryType&>(*type).index_type();
  ARROW_ASSIGN_OR_RAISE(auto out, MakeIntegers(index_type, indices));
  out->type = type;
  out->buffers[0] = std::move(validity);
  out->null_count = arrow::kUnknownNullCount;
  ARROW_ASSIGN_OR_RAISE(out->dictionary, Gather(values, distinct));
  return out;
}

Result<Data> EncodeRuns(const Data& values, const TypePtr& type) {
  PoolVector<int64_t> ends;
  Selection firsts;
  std::string key, previous;
  for (int64_t i = 0; i < values->length; ++i) {
    key.clear();
    AppendKey(*values, i, key);
    if (key != previous) {
      firsts.Add(i, 1);
      ends.emplace_back();
      key.swap(previous);
    }
    ends.back() = i + 1;
  }
  ARROW_ASSIGN_OR_RAISE(auto run_ends, MakeIntegers(type->field(0)->type(), ends));
  ARROW_ASSIGN_OR_RAISE(auto run_values, Gather(values, firsts));
  return ArrayData::Make(type, values->length, {nullptr}, {run_ends, run_values}, 0);
}

PoolVector<int64_t> IndicesOf(const ArrayData& data, int64_t null_index) {
  auto indices = Unfilled<int64_t>(data.length);
  const auto& type = checked_cast<const arrow::DictionaryType&>(*data.type);
  VisitIntegerType(*type.index_type(), [&]<typename T>(T) {
    std::copy_n(data.GetValues<T>(1), data.length, indices.data());
  });
  const Validity valid(data);
  if (!ValidityBits(data)) return indices;
  for (int64_t i = 0; i < data.length; ++i) indices[i] = valid[i] ? indices[i] : null_index;
  return indices;
}

}  // namespace

void AppendKey(const ArrayData& data, int64_t i, std::string& key) {
  const Type::type id = data.type->id();
  // Nulls of different members of a union are different values.
  const bool is_null = id == Type::NA || !Validity(data)[i];
  key += is_null ? '0' : '1';
  if (is_null) return;
  if (id == Type::DICTIONARY) {
    AppendKey(*data.dictionary, IntegerAt(data, i), key);
  } else if (id == Type::RUN_END_ENCODED) {
    AppendKey(*data.child_data[1], RunAt(data, i), key);
  } else if (arrow::is_union(id)) {
    const Variant variant = VariantAt(data, i);
    key += static_cast<char>(variant.child);
    AppendKey(*data.child_data[variant.child], variant.index, key);
  } else if (id == Type::STRUCT) {
    for (const auto& child : data.child_data) AppendKey(*child, data.offset + i, key);
  } else if (IsList(id)) {
    const Run items = ListItemsAt(data, i);
    AppendInteger(items.length, key);
    for (int64_t j = 0; j < items.length; ++j) AppendKey(*data.child_data[0], items.start + j, key);
  } else if (id == Type::BOOL) {
    key += bit_util::GetBit(data.buffers[1]->data(), data.offset + i) ? '1' : '0';
  } else {
    const std::string_view bytes = BytesAt(data, i);
    if (IsBytes(id)) AppendInteger(bytes.size(), key);
    key += bytes;
  }
}

Result<Data> Decode(const Data& data) {
  if (data->type->id() == Type::DICTIONARY) {
    return Gather(data->dictionary, Selection(IndicesOf(*data, -1), data->GetNullCount() > 0));
  }
  PoolVector<int64_t> runs;
  runs.reserve(data->length);
  for (int64_t run = RunAt(*data, 0); std::ssize(runs) < data->length; ++run) {
    runs.resize(std::min(data->length, IntegerAt(*data->child_data[0], run) - data->offset), run);
  }
  return Gather(data->child_data[1], Selection(std::move(runs), false));
}

Result<Data> Encode(const Data& values, const TypePtr& type) {
  return type->id() == Type::DICTIONARY ? EncodeDictionary(values, type) : EncodeRuns(values, type);
}

Result<Data> DictionaryIndices(const ArrayData& data, const TypePtr& index_type) {
  ARROW_ASSIGN_OR_RAISE(auto out, MakeIntegers(index_type, IndicesOf(data, 0)));
  ARROW_ASSIGN_OR_RAISE(out->buffers[0], SliceBits(data.buffers[0], data.offset, data.length));
  out->null_count = data.GetNullCount();
  return out;
}

}  // namespace nested_arrow
