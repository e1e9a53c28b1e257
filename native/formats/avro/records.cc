#include "formats/avro/records.h"

#include "base/bits.h"
#include "base/memory.h"
#include "formats/avro/bytes.h"
#include "nested/cast.h"
#include "nested/checks.h"
#include "nested/layout.h"

namespace nested_arrow::avro {
namespace {

// What no bytes of the input stand for: the slots under a null, and values that take none.
class Unbacked {
 public:
  explicit Unbacked(const Limits& limits) : limit_(limits.max_allocation_bytes) {}

  void Add(Int128 bytes) {
    if ((total_ += bytes) > limit_)
      throw AllocationOverLimit(std::min<Int128>(total_, kMaxInt64), limit_);
  }

  int64_t total() const { return total_; }

  // Fails, before any work, for more values than there can be.
  void CheckCount(uint64_t count, const SchemaNode& node, const BlockBytes& in) {
    if (node.least_bytes == 0) return Add(Int128{count} * 16 * (node.fields + 1));
    if (count > in.left()) ThrowDamaged("a count is larger than its block");
  }

 private:
  const int64_t limit_;
  Int128 total_ = 0;
};

void SkipValue(const SchemaNode& node, BlockBytes& in, Unbacked& unbacked) {
  switch (node.storage) {
    case Storage::kNull:
    case Storage::kBoolean:
    case Storage::kFixed:
      in.Take(node.least_bytes);
      return;
    case Storage::kInt:
    case Storage::kLong:
    case Storage::kEnum:
      in.Long();
      return;
    case Storage::kBytes:
      in.Sized();
      return;
    case Storage::kRecord:
      for (const SchemaNodePtr& field : node.children) SkipValue(*field, in, unbacked);
      return;
    case Storage::kUnion:
      return SkipValue(*node.children[in.Index(node.children.size())], in, unbacked);
    case Storage::kArray:
      while (int64_t count = in.Long()) {
        // A negative count is followed by the size of its items.
        if (count < 0) {
          in.Sized();
          continue;
        }
        unbacked.CheckCount(count, *node.children[0], in);
        while (count--) SkipValue(*node.children[0], in, unbacked);
      }
  }
}

// Bytes that grow at their end, always with slack.
class Growing {
 public:
  [[gnu::always_inline]] uint8_t* Extend(int64_t size) {
    if (bytes_.length() + size + kSlackBytes > bytes_.capacity()) [[unlikely]] {
      const Status grown = bytes_.Reserve(size + kSlackBytes + 1024);
      if (!grown.ok()) throw grown;
    }
    uint8_t* end = bytes_.mutable_data() + bytes_.length();
    bytes_.UnsafeAdvance(size);
    return end;
  }

  template <typename T>
  [[gnu::always_inline]] void Add(T value) {
    std::memcpy(Extend(sizeof(T)), &value, sizeof(T));
  }

  [[gnu::always_inline]] void AddOffset(int64_t offset) {
    if (offset > kMaxInt32) throw CheckOffsetRange<int32_t>(offset);
    Add<int32_t>(offset);
  }

  int64_t size() const { return bytes_.length(); }
  const uint8_t* data() const { return bytes_.data(); }
  BufferPtr Finish() { return OrThrow(bytes_.Finish()); }

 private:
  ByteBuilder bytes_;
};

struct Target {
  const SchemaNode& node;
  TypePtr type;
  std::string path;
  Unbacked& unbacked;
};

class ValueDecoder {
 public:
  static std::unique_ptr<ValueDecoder> Make(const Target& target);
  explicit ValueDecoder(const Target& target) : target_(target) {}
  virtual ~ValueDecoder() = default;

  int64_t length() const { return length_; }

  [[gnu::always_inline]] void Read(BlockBytes& in) {
    if (branches_ && in.Index(branches_) == null_branch_) return AddNull();
    Append(in);
    ++length_;
  }

  void AddNull() {
    target_.unbacked.Add(8);
    nulls_.push_back(length_++);
    Pad();
  }

  virtual Data Finish() = 0;

 protected:
  virtual void Append(BlockBytes& in) = 0;
  // Fills the slot of a null.
  virtual void Pad() = 0;

  std::unique_ptr<ValueDecoder> MakeChild(const SchemaNode& node, int index) const {
    const DataType& type = *target_.type;
    return Make(
        {node, type.field(index)->type(), ChildPath(target_.path, type, index), target_.unbacked});
  }

  Data MakeData(arrow::BufferVector buffers, DataVector children = {}) const {
    BufferPtr valid;
    if (!nulls_.empty()) {
      valid = OrThrow(AllocateBits(length_));
      bit_util::SetBitsTo(valid->mutable_data(), 0, length_, true);
      for (const int64_t index : nulls_) bit_util::ClearBit(valid->mutable_data(), index);
    }
    buffers.insert(buffers.begin(), valid);
    return ArrayData::Make(target_.type, length_, buffers, children, nulls_.size());
  }

  [[noreturn]] void Refuse(const char* what) const {
    throw Status::Invalid(DescribePath(target_.path), " holds ", what, "; select() other fields");
  }

  const Target target_;

 private:
  // Of a union that only makes the value nullable.
  int branches_ = 0, null_branch_ = -1;
  int64_t length_ = 0;
  PoolVector<int64_t> nulls_;
};
using ValueDecoderPtr = std::unique_ptr<ValueDecoder>;

class NullDecoder final : public ValueDecoder {
 public:
  using ValueDecoder::ValueDecoder;
  void Append(BlockBytes&) override {}
  void Pad() override {}
  Data Finish() override { return ArrayData::Make(target_.type, length(), {nullptr}, length()); }
};

class BooleanDecoder final : public ValueDecoder {
 public:
  using ValueDecoder::ValueDecoder;
  void Append(BlockBytes& in) override {
    const uint8_t value = *in.Take(1);
    if (value > 1) ThrowDamaged("a boolean is neither 0 nor 1");
    values_.Add(value);
  }
  void Pad() override { values_.Add<uint8_t>(0); }
  Data Finish() override {
    return MakeData(
        {OrThrow(MakeBits(length(), [&](int64_t i) { return values_.data()[i] == 1; }))});
  }

 private:
  Growing values_;
};

// For Arrow's other types of a fixed width.
class SlotDecoder : public ValueDecoder {
 public:
  using ValueDecoder::ValueDecoder;
  void Pad() override {
    target_.unbacked.Add(width_);
    std::memset(values_.Extend(width_), 0, width_);
  }
  Data Finish() override {
    const Data data = MakeData({values_.Finish()});
    data->dictionary = target_.node.symbols;
    return data;
  }

 protected:
  const int width_ = target_.type->byte_width();
  Growing values_;
};

template <typename T>
class IntegerDecoder final : public SlotDecoder {
 public:
  using SlotDecoder::SlotDecoder;
  void Append(BlockBytes& in) override {
    const int64_t value = in.Long();
    if (value != static_cast<T>(value)) ThrowDamaged("an int has more than 32 bits");
    values_.Add<T>(value);
  }
};

class EnumDecoder final : public SlotDecoder {
 public:
  using SlotDecoder::SlotDecoder;
  void Append(BlockBytes& in) override {
    values_.Add<int32_t>(in.Index(target_.node.symbols->length));
  }
};

class FixedDecoder final : public SlotDecoder {
 public:
  using SlotDecoder::SlotDecoder;
  void Append(BlockBytes& in) override {
    const uint8_t* value = in.Take(width_);
    CopyWithSlack(values_.Extend(width_), value, width_, value + in.left());
  }
};

// Stored in two's complement, with the high byte first.
class DecimalDecoder final : public SlotDecoder {
 public:
  using SlotDecoder::SlotDecoder;
  void Append(BlockBytes& in) override {
    const size_t size = target_.node.least_bytes;
    auto bytes =
        target_.node.storage == Storage::kBytes ? in.Sized() : std::span(in.Take(size), size);
    const uint8_t sign = !bytes.empty() && bytes[0] >= 0x80 ? 0xFF : 0;
    for (; std::ssize(bytes) > width_; bytes = bytes.subspan(1)) {
      if (bytes[0] != sign || (bytes[1] ^ sign) >= 0x80)
        Refuse("a decimal far above its precision");
    }
    uint8_t* slot = values_.Extend(width_);
    std::fill(std::ranges::reverse_copy(bytes, slot).out, slot + width_, sign);
  }
};

class DurationDecoder final : public SlotDecoder {
 public:
  using SlotDecoder::SlotDecoder;
  void Append(BlockBytes& in) override {
    const auto [months, days, milliseconds] = LoadUnaligned<std::array<uint32_t, 3>>(in.Take(12));
    if (std::max(months, days) > kMaxInt32) Refuse("more months or days than an interval can");
    values_.Add(months);
    values_.Add(days);
    values_.Add(milliseconds * int64_t{1'000'000});
  }
};

class BytesDecoder final : public ValueDecoder {
 public:
  explicit BytesDecoder(const Target& target) : ValueDecoder(target) { offsets_.AddOffset(0); }
  void Append(BlockBytes& in) override {
    const auto value = in.Sized();
    CopyWithSlack(bytes_.Extend(value.size()), value.data(), value.size(),
                  value.data() + in.left());
    offsets_.AddOffset(bytes_.size());
  }
  void Pad() override { offsets_.AddOffset(bytes_.size()); }
  Data Finish() override {
    const Data data = MakeData({offsets_.Finish(), bytes_.Finish()});
    if (IsBytes(data->type->id())) return data;
    // A UUID, as text.
    data->type = arrow::utf8();
    const Status is_text = ValidateLayout(*data, target_.path);
    if (!is_text.ok()) throw is_text;
    return OrThrow(WithContext(Convert(data, UuidType()), "in ", DescribePath(target_.path)));
  }

 private:
  Growing offsets_, bytes_;
};

class RecordDecoder final : public ValueDecoder {
 public:
  explicit RecordDecoder(const Target& target) : ValueDecoder(target) {
    const DataType &stored = *target.node.type, &wanted = *target.type;
    for (int i = 0, next = 0; i < stored.num_fields(); ++i) {
      const SchemaNode& node = *target.node.children[i];
      const bool is_wanted =
          next < wanted.num_fields() && wanted.field(next)->name() == stored.field(i)->name();
      fields_.emplace_back(&node, is_wanted ? MakeChild(node, next++) : nullptr);
    }
  }
  void Append(BlockBytes& in) override {
    for (const auto& [node, decoder] : fields_)
      decoder ? decoder->Read(in) : SkipValue(*node, in, target_.unbacked);
  }
  void Pad() override {
    for (const auto& [node, decoder] : fields_) {
      if (decoder) decoder->AddNull();
    }
  }
  Data Finish() override {
    DataVector children;
    for (const auto& [node, decoder] : fields_) {
      if (decoder) children.push_back(decoder->Finish());
    }
    return MakeData({}, std::move(children));
  }

 private:
  std::vector<std::pair<const SchemaNode*, ValueDecoderPtr>> fields_;
};

class ArrayDecoder final : public ValueDecoder {
 public:
  explicit ArrayDecoder(const Target& target) : ValueDecoder(target) { offsets_.AddOffset(0); }
  void Append(BlockBytes& in) override {
    while (const int64_t stated = in.Long()) {
      uint64_t count = stated;
      if (stated < 0) {
        count = -count;
        in.Long();
      }
      target_.unbacked.CheckCount(count, item_, in);
      while (count--) items_->Read(in);
    }
    offsets_.AddOffset(items_->length());
  }
  void Pad() override { offsets_.AddOffset(items_->length()); }
  Data Finish() override { return MakeData({offsets_.Finish()}, {items_->Finish()}); }

 private:
  const SchemaNode& item_ = *target_.node.children[0];
  const ValueDecoderPtr items_ = MakeChild(item_, 0);
  Growing offsets_;
};

class UnionDecoder final : public ValueDecoder {
 public:
  explicit UnionDecoder(const Target& target) : ValueDecoder(target) {
    for (const SchemaNodePtr& branch : target.node.children)
      members_.push_back(MakeChild(*branch, members_.size()));
  }
  void Append(BlockBytes& in) override { Choose(in.Index(members_.size())).Read(in); }
  void Pad() override { Choose(0).AddNull(); }
  Data Finish() override {
    DataVector children;
    for (const ValueDecoderPtr& member : members_) children.push_back(member->Finish());
    return ArrayData::Make(target_.type, length(), {nullptr, codes_.Finish(), offsets_.Finish()},
                           children, 0);
  }

 private:
  ValueDecoder& Choose(int8_t code) {
    codes_.Add(code);
    offsets_.AddOffset(members_[code]->length());
    return *members_[code];
  }

  std::vector<ValueDecoderPtr> members_;
  Growing codes_, offsets_;
};

ValueDecoderPtr ValueDecoder::Make(const Target& target) {
  const SchemaNode& node = target.node;
  if (node.null_branch >= 0) {
    auto decoder =
        Make({*node.children[1 - node.null_branch], target.type, target.path, target.unbacked});
    decoder->branches_ = node.children.size();
    decoder->null_branch_ = node.null_branch;
    return decoder;
  }
  if (arrow::is_decimal(node.type->id())) return std::make_unique<DecimalDecoder>(target);
  if (node.type->id() == Type::INTERVAL_MONTH_DAY_NANO)
    return std::make_unique<DurationDecoder>(target);
  switch (node.storage) {
    case Storage::kNull:
      return std::make_unique<NullDecoder>(target);
    case Storage::kBoolean:
      return std::make_unique<BooleanDecoder>(target);
    case Storage::kInt:
      return std::make_unique<IntegerDecoder<int32_t>>(target);
    case Storage::kLong:
      return std::make_unique<IntegerDecoder<int64_t>>(target);
    case Storage::kFixed:
      return std::make_unique<FixedDecoder>(target);
    case Storage::kBytes:
      return std::make_unique<BytesDecoder>(target);
    case Storage::kEnum:
      return std::make_unique<EnumDecoder>(target);
    case Storage::kRecord:
      return std::make_unique<RecordDecoder>(target);
    case Storage::kArray:
      return std::make_unique<ArrayDecoder>(target);
    default:
      return std::make_unique<UnionDecoder>(target);
  }
}

struct BlockWalk {
  Result<Data> operator()() try {
    constexpr int64_t kMostBatchBytes = 8 << 20;
    Unbacked unbacked(limits);
    const ValueDecoderPtr rows = ValueDecoder::Make({root, wanted, "", unbacked});
    for (int64_t read = 0;
         rows->length() < kDefaultBatchRows && read + unbacked.total() < kMostBatchBytes;) {
      if (current.rows == 0) {
        if (in.left() > 0) return Damaged("a block goes on after its last record");
        if (next == blocks.size()) break;
        current = blocks[next++];
        ARROW_ASSIGN_OR_RAISE(current.bytes, decompress(current.bytes));
        in = BlockBytes(*current.bytes);
        Unbacked(limits).CheckCount(current.rows, root, in);
        continue;
      }
      const int64_t before = in.left();
      rows->Read(in);
      read += before - in.left();
      --current.rows;
    }
    if (rows->length() == 0) return nullptr;
    const Data batch = rows->Finish();
    ARROW_RETURN_NOT_OK(ValidateLayout(*batch));
    return batch;
  } catch (const Status& failure) {
    return failure;
  }

  std::vector<Block> blocks;
  Decompress decompress;
  const SchemaNode& root;
  TypePtr wanted;
  Limits limits;
  size_t next = 0;
  // With the rows that are left of it.
  Block current{};
  BlockBytes in{};
};

}  // namespace

NextBatch DecodeRecords(std::vector<Block> blocks, Decompress decompress, const SchemaNode& root,
                        TypePtr wanted, const Limits& limits) {
  return BlockWalk{std::move(blocks), std::move(decompress), root, std::move(wanted), limits};
}

}  // namespace nested_arrow::avro
