#include "nested/dictionary_merger.h"

#include "base/bits.h"
#include "nested/cast.h"
#include "nested/chunks.h"
#include "nested/encoded.h"
#include "nested/gather.h"
#include "nested/normalize.h"
#include "nested/used_text.h"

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

Result<Data> WithNullsOf(const ArrayData& model, const TypePtr& type,
                         const PoolVector<int64_t>& indices) {
  ARROW_ASSIGN_OR_RAISE(auto out, MakeIntegers(type, indices));
  ARROW_ASSIGN_OR_RAISE(out->buffers[0], SliceBits(model.buffers[0], model.offset, model.length));
  out->null_count = model.GetNullCount();
  return out;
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
  ARROW_ASSIGN_OR_RAISE(auto values, children_[0].SplitInside(dictionary));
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
  return WithNullsOf(*data, split_type_, indices);
}

Result<Data> DictionaryMerger::Split(const Data& data) {
  ARROW_ASSIGN_OR_RAISE(const Data concealed, Conceal(data));
  ARROW_ASSIGN_OR_RAISE(Data split, SplitInside(concealed));
  NoteUsed(*split);
  return split;
}

void DictionaryMerger::NoteUsed(const ArrayData& split) {
  if (type_->id() != Type::DICTIONARY) {
    for (size_t i = 0; i < children_.size(); ++i) children_[i].NoteUsed(*split.child_data[i]);
    return;
  }
  is_used_.resize(count_ / 64 + 1);
  const Validity valid(split);
  VisitIntegerType(*split.type, [&]<typename T>(T) {
    const T* indices = split.GetValues<T>(1);
    for (int64_t i = 0; i < split.length; ++i) {
      if (valid[i]) is_used_[indices[i] / 64] |= uint64_t{1} << indices[i] % 64;
    }
  });
}

Status DictionaryMerger::DropUnused() {
  is_used_.resize(count_ / 64 + 1);
  PoolVector<int64_t> used;
  ForEachSetBit(reinterpret_cast<const uint8_t*>(is_used_.data()), count_,
                [&](int64_t i) { used.push_back(i); });
  if (std::ssize(used) == count_) return Status::OK();
  kept_ = used;
  return Gather(merged_, Selection(std::move(used), false)).Value(&merged_);
}

Result<Data> DictionaryMerger::AmongKept(const ArrayData& indices) const {
  PoolVector<int64_t> moved(indices.length);
  const Validity valid(indices);
  for (int64_t i = 0; i < indices.length; ++i) {
    if (valid[i])
      moved[i] = std::ranges::lower_bound(*kept_, IntegerAt(indices, i)) - kept_->begin();
  }
  return WithNullsOf(indices, split_type_, moved);
}

Result<Data> DictionaryMerger::SplitInside(const Data& data) {
  ARROW_ASSIGN_OR_RAISE(auto normal, Normalize(data));
  if (children_.empty()) return normal;
  if (type_->id() == Type::DICTIONARY) return SplitIndices(normal);
  const Data out = normal->Copy();
  out->type = split_type_;
  for (size_t i = 0; i < children_.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], children_[i].SplitInside(out->child_data[i]));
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
  ARROW_ASSIGN_OR_RAISE(merged_, parts_.empty() ? MakeEmpty(values.split_type())
                                                : Concatenate(values.split_type(), parts_));
  if (!IsOrdered(*type_)) ARROW_RETURN_NOT_OK(DropUnused());
  ARROW_ASSIGN_OR_RAISE(merged_, Normalize(merged_).Map(WithOnlyUsedText));
  values.NoteUsed(*merged_);
  ARROW_ASSIGN_OR_RAISE(auto value_type, values.Finish());
  ARROW_ASSIGN_OR_RAISE(merged_, values.Join(merged_));
  const bool ordered = IsOrdered(*type_) && keeps_order_;
  const bool grew = parts_.size() > 1 || spare_indices_ > 0;
  const TypePtr index_type = Widened(IndexType(*type_), grew ? count_ + spare_indices_ : 0);
  return type_ = arrow::dictionary(index_type, value_type, ordered);
}

Result<Data> DictionaryMerger::Join(const Data& split) const {
  if (children_.empty()) return split;
  const bool is_dictionary = type_->id() == Type::DICTIONARY;
  ARROW_ASSIGN_OR_RAISE(Data out, kept_ ? AmongKept(*split) : split);
  if (is_dictionary) ARROW_RETURN_NOT_OK(Convert(out, IndexType(*type_)).Value(&out));
  out = out->Copy();
  out->type = type_;
  out->dictionary = merged_;
  for (size_t i = 0; i < out->child_data.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], children_[i].Join(out->child_data[i]));
  }
  return out;
}

}  // namespace nested_arrow
