#include "nested/dictionary_merger.h"

#include "base/bits.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/encoded.h"
#include "nested/gather.h"
#include "nested/normalize.h"

namespace nested_arrow {
namespace {

std::string KeyAt(const ArrayData& data, int64_t i) {
  std::string key;
  AppendKey(data, i, key);
  return key;
}

const TypePtr& IndexType(const DataType& type) {
  return checked_cast<const arrow::DictionaryType&>(type).index_type();
}

bool IsNarrow(const DataType& index_type) { return index_type.bit_width() < 32; }

TypePtr Widened(const TypePtr& index_type, int64_t count) {
  const int bits = index_type->bit_width() - arrow::is_signed_integer(index_type->id());
  if (!IsNarrow(*index_type) || count <= int64_t{1} << bits) return index_type;
  return count <= 1 << 15 ? arrow::int16() : arrow::int32();
}

}  // namespace

bool DictionaryMerger::Applies(const DataType& type, MergeOptions options) {
  if (type.id() == Type::DICTIONARY) return !options.only_narrow || IsNarrow(*IndexType(type));
  return std::ranges::any_of(
      type.fields(), [&](const FieldPtr& field) { return Applies(*field->type(), options); });
}

DictionaryMerger::DictionaryMerger(TypePtr type, MergeOptions options)
    : type_(std::move(type)), split_type_(type_), spare_indices_(options.spare_indices) {
  if (!Applies(*type_, options)) return;
  if (type_->id() == Type::DICTIONARY) {
    children_.emplace_back(EncodedValueType(*type_), options);
    split_type_ = IsNarrow(*IndexType(*type_)) ? arrow::int32() : IndexType(*type_);
    return;
  }
  FieldVector fields = type_->fields();
  for (FieldPtr& field : fields)
    field = field->WithType(children_.emplace_back(field->type(), options).split_type());
  split_type_ = WithFields(type_, std::move(fields));
}

Status DictionaryMerger::Absorb(const Data& dictionary) {
  last_ = dictionary;
  new_indices_.clear();
  ARROW_ASSIGN_OR_RAISE(auto values, children_[0].Split(dictionary));
  if (count_ == 0) {
    parts_ = {values};
    count_ = values->length;
    return Status::OK();
  }
  if (index_by_key_.empty()) {
    for (int64_t i = 0; i < count_; ++i) index_by_key_.try_emplace(KeyAt(*parts_[0], i), i);
  }
  Selection added;
  bool moves = false;
  for (int64_t i = 0; i < values->length; ++i) {
    const auto [entry, is_new] =
        index_by_key_.try_emplace(KeyAt(*values, i), count_ + added.length());
    if (is_new) added.Add(i, 1);
    new_indices_.push_back(entry->second);
    moves |= entry->second != i;
  }
  keeps_order_ &= std::ranges::is_sorted(new_indices_);
  if (!moves) new_indices_.clear();
  if (added.length() == 0) return Status::OK();
  count_ += added.length();
  return Gather(values, added).Value(&parts_.emplace_back());
}

Result<Data> DictionaryMerger::SplitIndices(const Data& data) {
  if (data->dictionary != last_) ARROW_RETURN_NOT_OK(Absorb(data->dictionary));
  if (new_indices_.empty()) {
    const Data indices = data->Copy();
    indices->type = IndexType(*type_);
    indices->dictionary = nullptr;
    return Convert(indices, split_type_);
  }
  PoolVector<int64_t> indices(data->length);
  const Validity valid(*data);
  for (int64_t i = 0; i < data->length; ++i) {
    if (valid[i]) indices[i] = new_indices_[IntegerAt(*data, i)];
  }
  ARROW_ASSIGN_OR_RAISE(auto out, MakeIntegers(split_type_, indices));
  ARROW_ASSIGN_OR_RAISE(out->buffers[0], SliceBits(data->buffers[0], data->offset, data->length));
  out->null_count = data->GetNullCount();
  return out;
}

Result<Data> DictionaryMerger::Split(const Data& data) {
  ARROW_ASSIGN_OR_RAISE(auto normal, Normalize(data));
  if (children_.empty()) return normal;
  if (type_->id() == Type::DICTIONARY) return SplitIndices(normal);
  const Data out = normal->Copy();
  out->type = split_type_;
  for (size_t i = 0; i < children_.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], children_[i].Split(out->child_data[i]));
  }
  return out;
}

Result<TypePtr> DictionaryMerger::Finish() {
  if (children_.empty()) return type_;
  if (type_->id() != Type::DICTIONARY) {
    FieldVector fields = type_->fields();
    for (size_t i = 0; i < fields.size(); ++i) {
      ARROW_ASSIGN_OR_RAISE(auto child, children_[i].Finish());
      fields[i] = fields[i]->WithType(child);
    }
    return type_ = WithFields(type_, std::move(fields));
  }
  DictionaryMerger& values = children_[0];
  ARROW_ASSIGN_OR_RAISE(auto value_type, values.Finish());
  ARROW_ASSIGN_OR_RAISE(merged_, parts_.empty() ? MakeEmpty(values.split_type())
                                                : Concatenate(values.split_type(), parts_));
  ARROW_ASSIGN_OR_RAISE(merged_, Normalize(merged_));
  ARROW_ASSIGN_OR_RAISE(merged_, values.Join(merged_));
  const bool ordered = IsOrdered(*type_) && keeps_order_;
  const bool grew = parts_.size() > 1 || spare_indices_ > 0;
  const TypePtr index_type = Widened(IndexType(*type_), grew ? count_ + spare_indices_ : 0);
  return type_ = arrow::dictionary(index_type, value_type, ordered);
}

Result<Data> DictionaryMerger::Join(const Data& split) const {
  if (children_.empty()) return split;
  const bool is_dictionary = type_->id() == Type::DICTIONARY;
  ARROW_ASSIGN_OR_RAISE(Data out, is_dictionary ? Convert(split, IndexType(*type_)) : split);
  out = out->Copy();
  out->type = type_;
  out->dictionary = merged_;
  for (size_t i = 0; i < out->child_data.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], children_[i].Join(out->child_data[i]));
  }
  return out;
}

}  // namespace nested_arrow
