package parquetfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"

	"github.com/andybalholm/brotli"
	"github.com/klauspost/compress/snappy"
	"github.com/klauspost/compress/zstd"
	"github.com/parquet-go/parquet-go/format"
	"github.com/pierrec/lz4/v4"

	"github.com/spacetime-go/spacetime"
)

var errLongPage = errors.New("a page unpacks to more than it claims")

// decompress returns the content of a page, which may have size bytes. The codecs of parquet-go have no such limit.
func (p page) decompress(packed []byte, size int) ([]byte, error) {
	if len(packed) == 0 {
		return nil, nil
	}
	switch p.codec {
	case format.Uncompressed:
		return packed, nil
	case format.Snappy:
		if n, err := snappy.DecodedLen(packed); err == nil && n > size {
			return nil, errLongPage
		}
		return snappy.Decode(nil, packed)
	case format.Lz4Raw:
		content := make([]byte, size)
		n, err := lz4.UncompressBlock(packed, content)
		return content[:max(n, 0)], err
	case format.Zstd:
		decoder, err := zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecodeAllCapLimit(true))
		if err != nil {
			return nil, err
		}
		defer decoder.Close()
		return decoder.DecodeAll(packed, make([]byte, 0, size))
	case format.Gzip:
		r, err := gzip.NewReader(bytes.NewReader(packed))
		if err != nil {
			return nil, err
		}
		return readAtMost(r, size)
	case format.Brotli:
		return readAtMost(brotli.NewReader(bytes.NewReader(packed)), size)
	default:
		return nil, fmt.Errorf("%w: the Parquet file is compressed with %v, which is not read; save it with Snappy",
			spacetime.ErrFormat, p.codec)
	}
}

func readAtMost(r io.Reader, size int) ([]byte, error) {
	content, err := io.ReadAll(io.LimitReader(r, int64(size)+1))
	if len(content) > size {
		return nil, errLongPage
	}
	return content, err
}
