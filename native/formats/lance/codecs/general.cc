#include "formats/lance/codecs/general.h"

#include "formats/checked_codec.h"

namespace nested_arrow::lance {
namespace {

int64_t SizeBits(Scheme scheme) { return scheme == Scheme::kLz4 ? 32 : 64; }

// The most that each scheme can expand, which exposes a false size before it is allocated.
int64_t MaxRatio(Scheme scheme) { return scheme == Scheme::kLz4 ? 256 : 1 << 16; }

Result<arrow::util::Codec*> CodecOf(Scheme scheme) {
  thread_local std::unique_ptr<arrow::util::Codec> lz4, zstd;
  auto& codec = scheme == Scheme::kLz4 ? lz4 : zstd;
  if (!codec) {
    const auto type = scheme == Scheme::kLz4 ? arrow::Compression::LZ4 : arrow::Compression::ZSTD;
    ARROW_ASSIGN_OR_RAISE(codec, MakeCheckedCodec(type));
  }
  return codec.get();
}

}  // namespace

Result<std::string> Compress(Scheme scheme, Bytes plain) {
  ARROW_ASSIGN_OR_RAISE(auto* codec, CodecOf(scheme));
  std::string out;
  AppendWord(out, SizeBits(scheme), plain.size());
  const int64_t header = out.size(), room = codec->MaxCompressedLen(plain.size(), plain.data());
  out.resize(header + room);
  ARROW_ASSIGN_OR_RAISE(int64_t size,
                        codec->Compress(plain.size(), plain.data(), room,
                                        reinterpret_cast<uint8_t*>(out.data()) + header));
  out.resize(header + size);
  return out;
}

Result<BufferPtr> Decompress(Scheme scheme, Bytes framed, int64_t max_bytes) {
  if (framed.empty()) return Allocate(0);
  const int64_t header = SizeBits(scheme) / 8;
  if (std::ssize(framed) < header) return Damaged("a compressed buffer is cut short");
  constexpr uint32_t kZstdMagic = 0xFD2FB528;
  if (scheme == Scheme::kZstd && LoadUnaligned<uint32_t>(framed.data()) == kZstdMagic) {
    return Unsupported("a zstd buffer without its size, as early releases of Lance wrote it,");
  }
  const int64_t size = std::min<uint64_t>(LoadWord(framed.data(), SizeBits(scheme), 0), kMaxCount);
  ARROW_RETURN_NOT_OK(CheckAllocation(size, max_bytes));
  if (size > Times(framed.size(), MaxRatio(scheme))) {
    return Damaged(framed.size(), " compressed bytes claim to hold ", size);
  }
  ARROW_ASSIGN_OR_RAISE(auto plain, Allocate(size));
  if (size == 0) return plain;
  ARROW_ASSIGN_OR_RAISE(auto* codec, CodecOf(scheme));
  const auto written = codec->Decompress(framed.size() - header, framed.data() + header, size,
                                         plain->mutable_data());
  if (!written.ok() || *written != size) return Damaged("a buffer does not decompress");
  return plain;
}

}  // namespace nested_arrow::lance
