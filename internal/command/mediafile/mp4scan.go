package mediafile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
)

// errCutShort is the end of an MP4 input within a box or a sample.
var errCutShort = errors.New("cut short")

func errPlainMP4InPipe() error {
	return unsendable("it is MP4 in a pipe, which must be fragmented (-movflags frag_keyframe+empty_moov), or else MPEG-TS or Annex B")
}

// readAt returns as much as there is of so many bytes. Its error is errCutShort if that is not all.
func (r *mp4Reader) readAt(offset, size int64) ([]byte, error) {
	if offset < 0 || offset >= r.size {
		return nil, errCutShort
	}
	data := make([]byte, min(size, r.size-offset))
	n, err := r.file.ReadAt(data, offset)
	switch {
	case int64(n) == size:
		return data, nil
	case err == nil || errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return data[:n], errCutShort
	}
	return nil, fmt.Errorf("reading at byte %d: %w", offset, err)
}

// moveTo is for the start of a box, when no sample before it is left to be read.
func (r *mp4Reader) moveTo(offset int64) error {
	r.offset = offset
	if r.pipe == nil {
		return nil
	}
	err := r.pipe.forget(offset)
	if errors.Is(err, io.EOF) {
		return errCutShort
	}
	return err
}

// readBox reads the next box at the top level. After the last it returns io.EOF or errCutShort.
func (r *mp4Reader) readBox() error {
	start := r.offset
	if err := r.moveTo(start); err != nil {
		return err
	}
	head, err := r.readAt(start, 16)
	if err != nil && !errors.Is(err, errCutShort) {
		return err
	}
	if len(head) == 0 {
		return io.EOF
	}
	kind, header, size := boxHeader(head, r.size-start)
	if r.fragmented && (size == 0 || !isTopLevel(kind)) {
		return r.seekFragment()
	}
	if size == 0 || size > r.size-start {
		return errCutShort
	}
	r.offset += size
	if kind == "mdat" && r.pipe != nil && r.tracks == nil {
		return errPlainMP4InPipe()
	}
	isFragment := kind == "moof" && r.tracks != nil // it needs the movie's tracks
	if kind != "moov" && !isFragment {
		return nil
	}
	if size-header > maxIndexSize {
		return unsendable("its MP4 index is over %d MiB", maxIndexSize>>20)
	}
	index, err := r.readAt(start+header, size-header)
	switch {
	case err != nil:
		return err
	case isFragment:
		return r.readFragment(index, start)
	case r.tracks == nil:
		return r.readMovie(index)
	}
	return r.readLaterMovie(index)
}

// isTopLevel knows the boxes that stand between a file's fragments.
func isTopLevel(kind string) bool {
	return slices.Contains([]string{
		"ftyp", "styp", "moov", "moof", "mdat", "mfra", "sidx", "ssix", "emsg", "prft", "free", "skip", "wide", "meta", "uuid",
	}, kind)
}

// The first bytes of a moov or a moof box show it: its size and type, and those of its first child.
const signatureSize = 16

func startsBox(data []byte, kind, child string) bool {
	return len(data) >= signatureSize && string(data[4:8]) == kind && string(data[12:16]) == child
}

// seekFragment skips bytes that are no box, as when a reader was given the header and then the stream from anywhere.
func (r *mp4Reader) seekFragment() error {
	const step = 1 << 10 // little, as a pipe makes us wait for it
	r.displaced = true
	r.video.lost = true
	if err := r.moveTo(r.offset + 1); err != nil { // what is here may be a moof box with an impossible size
		return err
	}
	for range maxSearch / step {
		data, err := r.readAt(r.offset, step+signatureSize)
		for i := 0; bytes.Contains(data[i:], []byte("moof")); i++ {
			if startsBox(data[i:], "moof", "mfhd") {
				return r.moveTo(r.offset + int64(i))
			}
		}
		if err != nil {
			return err
		}
		if err := r.moveTo(r.offset + step); err != nil {
			return err
		}
	}
	return unsendable("%d MiB of it hold no frame", maxSearch>>20)
}
