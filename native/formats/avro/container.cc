#include "formats/avro/container.h"

#include <arrow/util/crc32.h>
#include <arrow/util/endian.h>

#include "base/memory.h"
#include "base/text.h"
#include "formats/avro/avro.h"
#include "formats/avro/bytes.h"
#include "formats/parquet/decode/snappy.h"

namespace nested_arrow::avro {
namespace {

using arrow::Compression;

constexpr int64_t kMarkerBytes = 16;

Result<Compression::type> CodecNamed(const std::string& name) {
  if (name == "null") return Compression::UNCOMPRESSED;
  if (name == "deflate") return Compression::GZIP;
  if (name == "snappy") return Compression::SNAPPY;
  if (name == "zstandard") return Compression::ZSTD;
  if (name == "bzip2") return Compression::BZ2;
  return Status::NotImplemented("the Avro codec ", Quoted(name),
                                " is not supported; have the file written with deflate, snappy, "
                                "zstandard or bzip2");
}

// Snappy starts with the size of its content, and Avro puts a checksum of that content after it.
Result<BufferPtr> FromSnappy(const arrow::Buffer& stored, arrow::MemoryPool* pool) {
  constexpr int64_t kMostRatio = 22;
  const size_t length = std::max<int64_t>(stored.size() - 4, 0);
  // The decoder reads past its input, and a block has no slack.
  ARROW_ASSIGN_OR_RAISE(const BufferPtr padded, CopyToBuffer(stored.data(), length));
  const parquet_decode::Bytes in(padded->data(), length);
  uint64_t size;
  if (auto head = in; !parquet_decode::TakeVarint(head, size) || size > kMostRatio * length)
    return Damaged("a block is not Snappy");
  ARROW_ASSIGN_OR_RAISE(const BufferPtr out, arrow::AllocateBuffer(size + kSlackBytes, pool));
  const uint32_t checksum =
      bit_util::FromBigEndian(LoadUnaligned<uint32_t>(stored.data() + length));
  if (!parquet_decode::DecompressSnappy(in, {out->mutable_data(), size}) ||
      checksum != arrow::internal::crc32(0, out->data(), size))
    return Damaged("a block fails its checksum");
  return arrow::SliceBuffer(out, 0, size);
}

// Bytes after the end are let be, since Python's writers leave part of a zlib checksum there.
Result<BufferPtr> FromStream(const arrow::Buffer& stored, arrow::util::Decompressor& decompressor,
                             arrow::MemoryPool* pool) {
  ARROW_RETURN_NOT_OK(decompressor.Reset());
  arrow::BufferBuilder out(pool);
  for (int64_t read = 0; !decompressor.IsFinished();) {
    ARROW_RETURN_NOT_OK(out.Reserve(std::min<int64_t>(4 * stored.size() + 1024, 1 << 20)));
    const auto step =
        decompressor.Decompress(stored.size() - read, stored.data() + read,
                                out.capacity() - out.length(), out.mutable_data() + out.length());
    if (!step.ok()) return Damaged(step.status().message());
    if (step->bytes_read + step->bytes_written == 0)
      return Damaged("a compressed block ends early");
    read += step->bytes_read;
    out.UnsafeAdvance(step->bytes_written);
  }
  return out.Finish(/*shrink_to_fit=*/false);
}

}  // namespace

Result<bool> Container::Refill() {
  if (!is_drained()) return true;
  ARROW_ASSIGN_OR_RAISE(piece_, stream_->Read(1 << 20));
  used_ = 0;
  return !is_drained();
}

// Memory is taken only for bytes that have arrived, whatever size is claimed.
Result<BufferPtr> Container::ReadBytes(int64_t size) {
  arrow::BufferVector parts;
  for (int64_t left = size; left > 0; left -= parts.back()->size()) {
    ARROW_ASSIGN_OR_RAISE(const bool has_more, Refill());
    if (!has_more) return Damaged("it ends early");
    parts.push_back(arrow::SliceBuffer(piece_, used_, std::min(left, piece_->size() - used_)));
    used_ += parts.back()->size();
  }
  position_ += size;
  return parts.size() == 1 ? parts[0] : arrow::ConcatenateBuffers(parts, pool_);
}

Result<int64_t> Container::ReadLong() try {
  return DecodeLong([&] { return (*OrThrow(ReadBytes(1)))[0]; });
} catch (const Status& failure) {
  return failure;
}

Result<BufferPtr> Container::ReadSized() {
  ARROW_ASSIGN_OR_RAISE(const int64_t size, ReadLong());
  if (size < 0) return Damaged("a size is negative");
  return size > most_bytes_ ? AllocationOverLimit(size, most_bytes_) : ReadBytes(size);
}

Result<std::string> Container::ReadHeader() {
  ARROW_ASSIGN_OR_RAISE(const BufferPtr magic, ReadBytes(kAvroMagic.size()));
  if (std::string_view(*magic) != kAvroMagic) return Status::Invalid("it is not an Avro file");
  std::map<std::string, std::string> metadata{{"avro.codec", "null"}};
  while (true) {
    ARROW_ASSIGN_OR_RAISE(int64_t count, ReadLong());
    if (count == 0) break;
    if (count < 0) ARROW_RETURN_NOT_OK(ReadLong());
    for (; count != 0; count += count < 0 ? 1 : -1) {
      ARROW_ASSIGN_OR_RAISE(const BufferPtr key, ReadSized());
      ARROW_ASSIGN_OR_RAISE(const BufferPtr value, ReadSized());
      metadata[key->ToString()] = value->ToString();
    }
  }
  ARROW_ASSIGN_OR_RAISE(const BufferPtr marker, ReadBytes(kMarkerBytes));
  marker_ = marker->ToString();
  ARROW_ASSIGN_OR_RAISE(codec_, CodecNamed(metadata["avro.codec"]));
  return metadata["avro.schema"];
}

Result<std::optional<Block>> Container::ReadBlock() {
  ARROW_ASSIGN_OR_RAISE(const bool has_more, Refill());
  if (!has_more) return std::nullopt;
  ARROW_ASSIGN_OR_RAISE(const int64_t rows, ReadLong());
  if (rows < 0) return Damaged("a count is negative");
  ARROW_ASSIGN_OR_RAISE(const BufferPtr bytes, ReadSized());
  ARROW_ASSIGN_OR_RAISE(const BufferPtr marker, ReadBytes(kMarkerBytes));
  if (std::string_view(*marker) != marker_) return Damaged("a block lacks its sync marker");
  return Block{rows, bytes};
}

Result<Decompress> Container::MakeDecompress() const {
  if (codec_ == Compression::UNCOMPRESSED)
    return Decompress([](const BufferPtr& stored) { return stored; });
  if (codec_ == Compression::SNAPPY)
    return Decompress([this](const BufferPtr& stored) { return FromSnappy(*stored, pool_); });
  arrow::util::GZipCodecOptions headerless;
  headerless.gzip_format = arrow::util::GZipFormat::DEFLATE;
  ARROW_ASSIGN_OR_RAISE(const auto codec, arrow::util::Codec::Create(codec_, headerless));
  ARROW_ASSIGN_OR_RAISE(const auto decompressor, codec->MakeDecompressor());
  return Decompress([this, decompressor](const BufferPtr& stored) {
    return FromStream(*stored, *decompressor, pool_);
  });
}

}  // namespace nested_arrow::avro
