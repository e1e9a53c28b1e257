#include "formats/text/gzip_writer.h"

#include <arrow/util/compression.h>
#include <arrow/util/crc32.h>

#include "base/memory.h"

namespace nested_arrow {
namespace {

constexpr int64_t kGzipPartBytes = 512 << 10;

// Of two polynomials over GF(2), modulo that of CRC-32. The highest bit stands for x^0.
uint32_t CrcProduct(uint32_t a, uint32_t b) {
  uint32_t product = 0;
  for (; a != 0; a <<= 1, b = b >> 1 ^ (b & 1) * 0xEDB88320) product ^= (a >> 31) * b;
  return product;
}

// The CRC of two texts in a row.
uint32_t JoinCrcs(uint32_t first, uint32_t second, int64_t second_bytes) {
  for (uint32_t shift = 1u << (31 - 8); second_bytes > 0; second_bytes >>= 1) {
    if (second_bytes & 1) first = CrcProduct(first, shift);
    shift = CrcProduct(shift, shift);
  }
  return first ^ second;
}

}  // namespace

Result<GzipWriter::Part> GzipWriter::Deflate(const arrow::BufferVector& texts, int64_t bytes) {
  arrow::util::GZipCodecOptions options;
  options.gzip_format = arrow::util::GZipFormat::DEFLATE;
  // libarrow's default is its slowest level.
  options.compression_level = 4;
  ARROW_ASSIGN_OR_RAISE(auto codec, arrow::util::Codec::Create(arrow::Compression::GZIP, options));
  ARROW_ASSIGN_OR_RAISE(auto compressor, codec->MakeCompressor());
  constexpr int64_t kRoom = 64 << 10;
  ByteBuilder out;
  const auto room = [&] { return out.mutable_data() + out.length(); };
  Part part{.text_bytes = bytes};
  for (const BufferPtr& text : texts) {
    part.crc = arrow::internal::crc32(part.crc, text->data(), text->size());
    for (int64_t done = 0; done < text->size();) {
      ARROW_RETURN_NOT_OK(out.Reserve(kRoom));
      ARROW_ASSIGN_OR_RAISE(
          auto step, compressor->Compress(text->size() - done, text->data() + done, kRoom, room()));
      out.UnsafeAdvance(step.bytes_written);
      done += step.bytes_read;
    }
  }
  for (bool more = true; more;) {
    ARROW_RETURN_NOT_OK(out.Reserve(kRoom));
    ARROW_ASSIGN_OR_RAISE(auto step, compressor->Flush(kRoom, room()));
    out.UnsafeAdvance(step.bytes_written);
    more = step.should_retry;
  }
  ARROW_ASSIGN_OR_RAISE(part.blocks, out.Finish());
  return part;
}

Status GzipWriter::Write(BufferPtr text) {
  waiting_bytes_ += text->size();
  waiting_.push_back(std::move(text));
  if (waiting_bytes_ >= kGzipPartBytes) ARROW_RETURN_NOT_OK(SubmitWaiting());
  while (parts_.full() || parts_.ready()) ARROW_RETURN_NOT_OK(EmitOldest());
  return Status::OK();
}

Status GzipWriter::SubmitWaiting() {
  const int64_t bytes = std::exchange(waiting_bytes_, 0);
  return parts_.Submit(std::bind_front(Deflate, std::exchange(waiting_, {}), bytes), 2 * bytes);
}

Status GzipWriter::EmitOldest() {
  ARROW_ASSIGN_OR_RAISE(const Part part, parts_.Take());
  // Deflate, with no name, no time and no known system.
  constexpr uint8_t kHeader[] = {0x1F, 0x8B, 8, 0, 0, 0, 0, 0, 0, 255};
  if (!std::exchange(has_header_, true))
    ARROW_RETURN_NOT_OK(sink_->Write(kHeader, sizeof(kHeader)));
  crc_ = JoinCrcs(crc_, part.crc, part.text_bytes);
  size_ += part.text_bytes;
  return sink_->Write(part.blocks);
}

Status GzipWriter::Finish() {
  ARROW_RETURN_NOT_OK(SubmitWaiting());
  while (!parts_.empty()) ARROW_RETURN_NOT_OK(EmitOldest());
  constexpr uint8_t kEmptyLastBlock[] = {3, 0};
  ARROW_RETURN_NOT_OK(sink_->Write(kEmptyLastBlock, sizeof(kEmptyLastBlock)));
  const uint32_t trailer[] = {crc_, size_};
  return sink_->Write(trailer, sizeof(trailer));
}

}  // namespace nested_arrow
