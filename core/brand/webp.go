package brand

import (
	"encoding/binary"
	"image"
)

// webpSize reads the size from a WebP file's first chunk, which the standard library cannot.
func webpSize(data []byte) (image.Config, error) {
	const headers = 20 // of the file and of the chunk
	if len(data) < headers+10 {
		return image.Config{}, image.ErrFormat
	}
	bits := func(at, skip, n int) int {
		return int(binary.LittleEndian.Uint32(data[headers+at:]) >> skip & (1<<n - 1))
	}
	switch string(data[12:16]) {
	case "VP8 ": // lossy
		return image.Config{Width: bits(6, 0, 14), Height: bits(6, 16, 14)}, nil
	case "VP8L": // lossless
		return image.Config{Width: bits(1, 0, 14) + 1, Height: bits(1, 14, 14) + 1}, nil
	case "VP8X": // a canvas, in which every frame must fit
		return image.Config{Width: bits(4, 0, 24) + 1, Height: bits(6, 8, 24) + 1}, nil
	}
	return image.Config{}, image.ErrFormat
}
