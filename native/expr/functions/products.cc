// zip, cross, combinations and range. The first three make only indices: each field of their
// structs is a dictionary over the items of its list, until the graph gathers what is used of it.

#include <numeric>

#include "base/text.h"
#include "expr/call.h"
#include "expr/frame.h"
#include "nested/byte_counts.h"

namespace nested_arrow {
namespace {

constexpr int64_t kMostItemsOfRow = 10'000'000;
// For what is then computed from each item.
constexpr int64_t kWorkingBytes = 32;

// The offsets of lists that have `count(i)` items. `bytes(i)` is about the size of one of them.
template <typename Count, typename Bytes>
Result<PoolVector<int64_t>> PlanLists(const Operands& in, const BufferPtr& valid, int64_t most,
                                      Count count, Bytes bytes) {
  const auto over_limit = [] {
    return Status::CapacityError("one row would get more than ", kMostItemsOfRow,
                                 " items; leave it out with filter() or when(), or give it fewer");
  };
  auto offsets = Unfilled<int64_t>(in.length + 1);
  offsets[0] = 0;
  double total = 0;
  for (int64_t i = 0; i < in.length; ++i) {
    const double items = BitAt(valid, i) ? count(i) : 0;
    if (items > most) return over_limit();
    offsets[i + 1] = offsets[i] + static_cast<int64_t>(items);
    total += items * (bytes(i) + kWorkingBytes);
  }
  ARROW_RETURN_NOT_OK(in.allowance->Check(total));
  // Only what cannot be cut into rows gets here with so many.
  if (offsets.back() > most) {
    return Status::CapacityError("the lists of one row, group or window would get more than ", most,
                                 " items in all; leave such a row out with filter(), and for a "
                                 "group or window store the value with withColumns first");
  }
  return offsets;
}

bool HasOneSize(const DataType& type) {
  if (type.id() != Type::STRUCT) return arrow::is_primitive(type.id());
  return std::ranges::all_of(type.fields(),
                             [](const FieldPtr& field) { return HasOneSize(*field->type()); });
}

enum class Pairing { kZip, kCross, kCombinations };

class Product {
 public:
  Product(Pairing pairing, const TypePtr& type, const Operands& in)
      : pairing_(pairing),
        type_(type),
        item_(type->field(0)->type()),
        in_(in),
        members_(item_->num_fields()) {}

  Result<Data> Make() {
    for (size_t k = 0; k < members_.size(); ++k) ARROW_RETURN_NOT_OK(Open(k));
    for (int64_t size = 0; size < kShortList; ++size) counts_[size] = CountCombinations(size);
    ARROW_ASSIGN_OR_RAISE(const BufferPtr valid,
                          pairing_ == Pairing::kZip ? AnyValid() : in_.AllValid());
    ARROW_ASSIGN_OR_RAISE(
        const auto offsets,
        PlanLists(
            in_, valid, pairing_ == Pairing::kZip ? kMaxInt32 : kMostItemsOfRow,
            [this](int64_t i) { return Count(i); }, [this](int64_t i) { return ItemBytes(i); }));
    const int64_t length = offsets.back();
    for (Member& member : members_) {
      ARROW_ASSIGN_OR_RAISE(member.indices, Allocate(length, sizeof(int32_t)));
      member.out = MutableValues<int32_t>(member.indices);
    }
    for (int64_t i = 0; i < in_.length; ++i) {
      if (offsets[i + 1] == offsets[i]) continue;
      if (pairing_ == Pairing::kZip) {
        FillSideBySide(i, offsets[i + 1] - offsets[i]);
      } else if (pairing_ == Pairing::kCombinations) {
        FillCombinations(i, offsets[i], offsets[i + 1] - offsets[i]);
      } else {
        Fill(i, 0, 0);
      }
    }
    DataVector fields;
    for (size_t k = 0; k < members_.size(); ++k) {
      ARROW_ASSIGN_OR_RAISE(fields.emplace_back(), Finish(k, length));
    }
    return MakeList(type_, offsets, valid, MakeBatch(item_, length, std::move(fields)));
  }

 private:
  struct Member {
    const Operand* lists;
    std::shared_ptr<Frame> frame;
    const int64_t* offsets;
    // The average, and the size of each list if its items vary.
    int64_t item_bytes;
    std::shared_ptr<PoolVector<int64_t>> list_bytes;
    BufferPtr indices;
    int32_t* out;

    int64_t begin(int64_t i) const { return offsets[lists->Slot(i)]; }
    int64_t size(int64_t i) const { return offsets[lists->Slot(i) + 1] - begin(i); }
  };

  Status Open(size_t k) {
    Member& member = members_[k];
    if (pairing_ == Pairing::kCombinations && k > 0) {
      member = members_[0];
      return Status::OK();
    }
    member.lists = &in_[k];
    ARROW_ASSIGN_OR_RAISE(member.frame, Frame::Open(in_[k].data));
    member.offsets = member.frame->offsets().data();
    const ArrayData& items = *member.frame->items();
    member.item_bytes = 4 + ApproximateBytes(items) / std::max<int64_t>(items.length, 1);
    if (!HasOneSize(*items.type))
      member.list_bytes = std::make_shared<PoolVector<int64_t>>(BytesOfSlots(*in_[k].data));
    return CheckOffsetRange<int32_t>(member.frame->items()->length);
  }

  Result<BufferPtr> AnyValid() const {
    return MakeBits(in_.length, [&](int64_t i) {
      return std::ranges::any_of(members_, [i](const Member& member) {
        return BitAt(member.frame->validity(), member.lists->Slot(i));
      });
    });
  }

  // It is exact as long as it is within the limit.
  double CountCombinations(int64_t size) const {
    const int64_t fields = members_.size();
    double count = size >= fields;
    for (int64_t k = 0; k < std::min(fields, size - fields); ++k)
      count = count * (size - k) / (k + 1);
    return count;
  }

  double Count(int64_t i) const {
    if (pairing_ == Pairing::kCombinations) {
      const int64_t size = members_[0].size(i);
      return size < kShortList ? counts_[size] : CountCombinations(size);
    }
    double product = 1, longest = 0;
    for (const Member& member : members_) {
      product = std::min(product * member.size(i), 1e18);
      longest = std::max<double>(longest, member.size(i));
    }
    return pairing_ == Pairing::kZip ? longest : product;
  }

  int64_t ItemBytes(int64_t i) const {
    int64_t bytes = 0;
    for (const Member& member : members_) {
      bytes += member.list_bytes ? 4 + (*member.list_bytes)[member.lists->Slot(i)] /
                                           std::max<int64_t>(member.size(i), 1)
                                 : member.item_bytes;
    }
    return bytes;
  }

  void FillSideBySide(int64_t i, int64_t count) {
    for (Member& member : members_) {
      const int64_t begin = member.begin(i), size = member.size(i);
      for (int64_t j = 0; j < count; ++j) *member.out++ = j < size ? begin + j : -1;
    }
  }

  // Lists of one length have the same choices, so those of an earlier one are moved along.
  void FillCombinations(int64_t i, int64_t start, int64_t count) {
    const int64_t size = members_[0].size(i), begin = members_[0].begin(i);
    if (size >= kShortList || earlier_[size].start < 0) {
      if (size < kShortList) earlier_[size] = {start, begin};
      Fill(i, 0, 0);
      return;
    }
    typedef int32_t Lanes __attribute__((vector_size(kSlackBytes)));
    const int32_t shift = begin - earlier_[size].begin;
    for (Member& member : members_) {
      const int32_t* from = member.out - (start - earlier_[size].start);
      for (int64_t j = 0; j < count; j += sizeof(Lanes) / sizeof(int32_t)) {
        Lanes moved;
        std::memcpy(&moved, from + j, sizeof(moved));
        moved += shift;
        std::memcpy(member.out + j, &moved, sizeof(moved));
      }
      member.out += count;
    }
  }

  // Writes all choices for the fields from `k` on, and gives their number. In a combination, they
  // come after the first `skipped` items.
  int64_t Fill(int64_t i, size_t k, int64_t skipped) {
    Member& member = members_[k];
    const bool is_choice = pairing_ == Pairing::kCombinations;
    const int64_t later = members_.size() - 1 - k, begin = member.begin(i);
    const int64_t end = member.size(i) - (is_choice ? later : 0);
    int32_t* const first = member.out;
    for (int64_t j = skipped; j < end; ++j) {
      const int64_t copies = later == 0 ? 1 : Fill(i, k + 1, is_choice ? j + 1 : 0);
      member.out = std::fill_n(member.out, copies, begin + j);
    }
    return member.out - first;
  }

  Result<Data> Finish(size_t k, int64_t length) const {
    const Member& member = members_[k];
    int32_t* const indices = MutableValues<int32_t>(member.indices);
    BufferPtr valid;
    if (pairing_ == Pairing::kZip) {
      ARROW_ASSIGN_OR_RAISE(valid, MakeBits(length, [&](int64_t j) { return indices[j] >= 0; }));
      for (int64_t j = 0; j < length; ++j) indices[j] = std::max(indices[j], 0);
    }
    const Data field = ArrayData::Make(item_->field(k)->type(), length, {valid, member.indices});
    ARROW_ASSIGN_OR_RAISE(field->dictionary, Decoded(member.frame->items()));
    return field;
  }

  const Pairing pairing_;
  const TypePtr &type_, &item_;
  const Operands& in_;
  std::vector<Member> members_;
  // By the length of a short list: how many combinations it has, and where some were written.
  static constexpr int64_t kShortList = 64;
  std::array<double, kShortList> counts_;
  struct Earlier {
    int64_t start = -1, begin = 0;
  };
  std::array<Earlier, kShortList> earlier_;
};

Result<NodePtr> BindProduct(Call& call) {
  const Pairing pairing = call.name() == "zip"     ? Pairing::kZip
                          : call.name() == "cross" ? Pairing::kCross
                                                   : Pairing::kCombinations;
  const std::vector<std::string>& names = call.expr.names;
  const bool has_one_list = pairing == Pairing::kCombinations;
  if (names.empty() || (!has_one_list && names.size() != call.operands.size()))
    return Status::TypeError(call.name(), " needs a name for each field");
  std::vector<NodePtr> lists;
  for (size_t k = 0; k < call.operands.size(); ++k) {
    ARROW_ASSIGN_OR_RAISE(lists.emplace_back(), call.TakeList(k));
  }
  FieldVector fields;
  for (size_t k = 0; k < names.size(); ++k) {
    const FieldPtr item = WithUuids(lists[has_one_list ? 0 : k]->value_type()->field(0));
    fields.push_back(arrow::field(
        names[k], arrow::dictionary(arrow::int32(), ValueType(item->type())), true, MarkOf(*item)));
  }
  const TypePtr type = arrow::list(arrow::struct_(std::move(fields)));
  const Kernel kernel = [=](const Operands& in) { return Product(pairing, type, in).Make(); };
  ARROW_ASSIGN_OR_RAISE(const NodePtr indexed,
                        call.graph.Apply({.type = type,
                                          .kernel = kernel,
                                          .can_fail = pairing != Pairing::kZip,
                                          .strict = false,
                                          .takes_outer = true,
                                          .multiplies = true},
                                         lists));
  return call.graph.Gathered(indexed);
}

Result<Data> MakeRanges(const Operands& in) {
  const auto bound = [&](int k, int64_t i) {
    return in[k].data->GetValues<int64_t>(1)[in[k].Slot(i)];
  };
  ARROW_ASSIGN_OR_RAISE(const BufferPtr valid, in.AllValid());
  ARROW_ASSIGN_OR_RAISE(
      const auto offsets,
      PlanLists(
          in, valid, kMostItemsOfRow,
          [&](int64_t i) { return std::max<double>(Int128{bound(1, i)} - bound(0, i), 0); },
          [](int64_t) { return sizeof(int64_t); }));
  ARROW_ASSIGN_OR_RAISE(const BufferPtr values, Allocate(offsets.back(), sizeof(int64_t)));
  int64_t* const out = MutableValues<int64_t>(values);
  for (int64_t i = 0; i < in.length; ++i)
    std::iota(out + offsets[i], out + offsets[i + 1], bound(0, i));
  return MakeList(arrow::list(arrow::int64()), offsets, valid,
                  ArrayData::Make(arrow::int64(), offsets.back(), {nullptr, values}, 0));
}

Result<NodePtr> BindRange(Call& call) {
  ARROW_ASSIGN_OR_RAISE(const NodePtr start, call.TakeIndex(0));
  ARROW_ASSIGN_OR_RAISE(const NodePtr end, call.TakeIndex(1));
  return call.graph.Apply({.type = arrow::list(arrow::int64()),
                           .kernel = MakeRanges,
                           .can_fail = true,
                           .multiplies = true},
                          {start, end});
}

}  // namespace

Functions ProductFunctions() {
  static constexpr Function kAll[] = {{"zip", 1, kAnyNumber, BindProduct},
                                      {"cross", 1, kAnyNumber, BindProduct},
                                      {"combinations", 1, 1, BindProduct},
                                      {"range", 2, 2, BindRange}};
  return kAll;
}

}  // namespace nested_arrow
