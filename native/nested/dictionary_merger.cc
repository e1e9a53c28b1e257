#include "nested/dictionary_merger.h"

#include "base/bits.h"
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

}  // namespace

Status DictionaryMerger::Absorb(const Data& dictionary) {
  last_ = dictionary;
  if (!merged_) {
    // libarrow cannot add to an empty dictionary.
    return (dictionary->length ? Normalize(dictionary) : MakeNulls(dictionary->type, 1))
        .Value(&merged_);
  }
  if (index_by_key_.empty()) {
    for (int64_t i = 0; i < merged_->length; ++i) index_by_key_.try_emplace(KeyAt(*merged_, i), i);
  }
  Selection added;
  new_indices_.resize(dictionary->length);
  for (int64_t i = 0; i < dictionary->length; ++i) {
    const auto [entry, is_new] =
        index_by_key_.try_emplace(KeyAt(*dictionary, i), merged_->length + added.length());
    if (is_new) added.Add(i, 1);
    new_indices_[i] = entry->second;
  }
  if (added.length() == 0) return Status::OK();
  ARROW_ASSIGN_OR_RAISE(auto additions, Gather(dictionary, added));
  return Concatenate(merged_->type, {merged_, additions}).Value(&merged_);
}

Result<Data> DictionaryMerger::Merge(const Data& data) {
  if (!Contains(*data->type, Type::DICTIONARY)) return data;
  ARROW_ASSIGN_OR_RAISE(auto normal, data->dictionary ? data : Normalize(data));
  Data out = normal->Copy();
  children_.resize(out->child_data.size());
  for (size_t i = 0; i < children_.size(); ++i) {
    ARROW_ASSIGN_OR_RAISE(out->child_data[i], children_[i].Merge(out->child_data[i]));
  }
  if (!out->dictionary) return out;

  if (out->dictionary != last_) ARROW_RETURN_NOT_OK(Absorb(out->dictionary));
  out->dictionary = merged_;
  if (new_indices_.empty()) return out;
  PoolVector<int64_t> indices(out->offset + out->length);
  const Validity valid(*out);
  for (int64_t i = 0; i < out->length; ++i) {
    if (valid[i]) indices[out->offset + i] = new_indices_[IntegerAt(*out, i)];
  }
  const auto& index_type = checked_cast<const arrow::DictionaryType&>(*out->type).index_type();
  ARROW_ASSIGN_OR_RAISE(auto encoded, MakeIntegers(index_type, indices));
  out->buffers[1] = encoded->buffers[1];
  return out;
}

}  // namespace nested_arrow
