// What a function does to flat arrays, and the tools that such kernels share.
#pragma once

#include "base/bits.h"
#include "nested/layout.h"

namespace arrow::compute {
class FunctionOptions;
}

namespace nested_arrow {

struct Operand {
  Data data;
  // One value stands for all the slots.
  bool constant = false;
  // If set, `data` is of a level further out, and this has the index there of each slot.
  const int64_t* parents = nullptr;

  int64_t Slot(int64_t i) const { return constant ? 0 : parents ? parents[i] : i; }
  bool is_shared() const { return constant || parents; }
};

// Calls `visit(left_at, right_at)`, which give the integers of decimal128 operands with no parents.
template <typename Visit>
auto VisitWords128(const Operand& left, const Operand& right, Visit visit) {
  const auto with = [](const Operand& operand, auto use) {
    const char* bytes = operand.data->GetValues<char>(1, operand.data->offset * sizeof(Int128));
    if (!operand.constant)
      return use([bytes](int64_t i) { return LoadUnaligned<Int128>(bytes + i * sizeof(Int128)); });
    return use([value = LoadUnaligned<Int128>(bytes)](int64_t) { return value; });
  };
  return with(left, [&](auto left_at) {
    return with(right, [&](auto right_at) { return visit(left_at, right_at); });
  });
}

// What a kernel that multiplies its input may make at once.
struct Allowance {
  double bytes = std::numeric_limits<double>::infinity();
  // If it was not enough: into about how many parts the input should be cut.
  int64_t parts = 0;

  // Gives a CapacityError if the result would be too large.
  Status Check(double wanted);
};

struct Operands {
  std::vector<Operand> values;
  int64_t length = 0;
  // Set for an operation that multiplies.
  Allowance* allowance = nullptr;

  const Operand& operator[](size_t k) const { return values[k]; }
  size_t size() const { return values.size(); }

  // Operand `k` with a value in each slot.
  Result<Data> Full(size_t k) const;
  Result<DataVector> AllFull() const;
  Operands Slice(int64_t start, int64_t count) const;
  // The slots in which no operand is null, or null for all of them.
  Result<BufferPtr> AllValid() const;
};

// Gives a value for each slot, from that slot alone. At least one operand is not constant.
using Kernel = std::function<Result<Data>(const Operands&)>;

struct Operation {
  // If left out, it is what the kernel gives for nulls.
  TypePtr type;
  Kernel kernel;
  bool can_fail = false;
  // A null operand gives null, so the kernel can run on a dictionary's values instead.
  bool strict = true;
  // The kernel takes dictionaries and runs as they are.
  bool takes_encoded = false;
  // The kernel goes by Operand::Slot, so a value from further out need not be repeated.
  bool takes_outer = false;
  // The result can be far larger than the operands, so the kernel asks its allowance first.
  bool multiplies = false;
  // The kernel's failures show the value already.
  bool shows_value = false;
  // The slots in which the next operand is looked at, given the earlier ones; null for all.
  std::function<Result<BufferPtr>(const Operands& earlier)> guard;
};

inline Operation BySlot(TypePtr type, Kernel kernel) {
  return {.type = std::move(type), .kernel = std::move(kernel), .takes_outer = true};
}

// Gives structs of `type`, with a field for each operand.
Operation StructOfOperands(const TypePtr& type);

using ArrowOptions = std::shared_ptr<const arrow::compute::FunctionOptions>;

Status InitializeCompute();
Result<Data> CallArrow(const std::string& name, const std::vector<Operand>& operands,
                       const arrow::compute::FunctionOptions* options = nullptr);
Kernel ArrowKernel(std::string name, ArrowOptions options = nullptr);

// The type, or the array, less any dictionary or runs at its top.
const TypePtr& ValueType(const TypePtr& type);
Result<Data> Decoded(const Data& data);

// `length` copies of the first slot.
Result<Data> Repeated(const Data& value, int64_t length);

// In these bitmaps, which start at bit 0, null stands for all ones.
Result<BufferPtr> ValidBits(const ArrayData& data);
Result<BufferPtr> AndBits(const BufferPtr& left, const BufferPtr& right, int64_t length);
inline bool BitAt(const BufferPtr& bits, int64_t i) {
  return !bits || bit_util::GetBit(bits->data(), i);
}

// These never give null.
Result<BufferPtr> NotBits(const BufferPtr& bits, int64_t length);
Result<BufferPtr> TrueBits(const Data& booleans);

inline bool BoolAt(const ArrayData& data, int64_t i) {
  return bit_util::GetBit(data.buffers[1]->data(), data.offset + i);
}

// Booleans from `test(i)`, which is called only where no operand is null.
template <typename Test>
Result<Data> TestEach(const Operands& operands, Test&& test) {
  ARROW_ASSIGN_OR_RAISE(auto valid, operands.AllValid());
  ARROW_ASSIGN_OR_RAISE(
      auto bits, MakeBits(operands.length, [&](int64_t i) { return BitAt(valid, i) && test(i); }));
  return ArrayData::Make(arrow::boolean(), operands.length, {valid, bits});
}

// Values of a fixed width from `make(i, out)`, which returns false for a null.
template <typename T, typename Make>
Result<Data> MakeEach(const TypePtr& type, int64_t length, Make&& make) {
  ARROW_ASSIGN_OR_RAISE(auto values, Allocate(length, sizeof(T)));
  T* out = MutableValues<T>(values);
  ARROW_ASSIGN_OR_RAISE(auto valid, MakeBits(length, [&](int64_t i) {
                          out[i] = T{};
                          return make(i, out[i]);
                        }));
  return ArrayData::Make(type, length, {valid, values});
}

// Values of a fixed width from `store(i, out)`, which is called only where no operand is null. It
// returns null, or why there is no such value.
template <typename Store>
Result<Data> StoreEach(const TypePtr& type, const Operands& operands, Store&& store) {
  const int width = type->byte_width();
  ARROW_ASSIGN_OR_RAISE(auto valid, operands.AllValid());
  ARROW_ASSIGN_OR_RAISE(auto values, AllocateZeros(operands.length, width));
  uint8_t* const out = values->mutable_data();
  for (int64_t i = 0; i < operands.length; ++i) {
    const char* reason = BitAt(valid, i) ? store(i, out + i * width) : nullptr;
    if (reason) return Status::Invalid(reason);
  }
  return ArrayData::Make(type, operands.length, {valid, values});
}

// Builds a string or binary array with offsets of either width.
class TextWriter {
 public:
  void Append(std::string_view text) {
    if (status_.ok() && !text.empty()) status_ = bytes_.Append(text.data(), text.size());
  }
  // Ends a value, which may be a null one.
  void Close() { ends_.push_back(bytes_.length()); }
  int64_t length() const { return ends_.size() - 1; }

  Result<Data> Finish(const TypePtr& type, BufferPtr validity);

 private:
  ByteBuilder bytes_;
  PoolVector<int64_t> ends_{0};
  Status status_;
};

// A list of any variable-size type over `items`, with a start for each row and then the end.
Result<Data> MakeList(const TypePtr& type, std::span<const int64_t> offsets, BufferPtr validity,
                      Data items);

}  // namespace nested_arrow
