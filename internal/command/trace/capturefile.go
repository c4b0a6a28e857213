package trace

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// maxRecord bounds what is read for one packet, since a small gzip file can unpack to gigabytes.
const maxRecord = 16 << 20

type nextFrame func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

// openCapture reads the header of a pcap or pcapng file, which may be gzipped.
func openCapture(file io.Reader) (nextFrame, error) {
	unpacked, err := unpack(bufio.NewReader(file))
	if err != nil {
		return nil, err
	}
	limited := &io.LimitedReader{R: unpacked, N: maxRecord}
	next, err := openFormat(bufio.NewReader(limited))
	if err != nil {
		return nil, err
	}
	return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		limited.N = maxRecord
		frame, info, link, err := next()
		if err != nil && limited.N == 0 {
			err = fmt.Errorf("it is larger than %d MiB", maxRecord>>20)
		}
		return frame, info, link, err
	}, nil
}

const gzipMagic = "\x1f\x8b"

func unpack(in *bufio.Reader) (io.Reader, error) {
	start, _ := in.Peek(4) // a file that is too short is reported as no capture
	for magic, program := range map[string]string{
		"\x28\xb5\x2f\xfd": "zstd", "\x04\x22\x4d\x18": "lz4", "\xfd7zX": "xz", "BZh": "bzip2", "PK\x03\x04": "zip",
	} {
		if bytes.HasPrefix(start, []byte(magic)) {
			return nil, fmt.Errorf("it is packed with %s, and only gzip is read: unpack it first", program)
		}
	}
	if !bytes.HasPrefix(start, []byte(gzipMagic)) {
		return in, nil
	}
	unpacked, err := gzip.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("a damaged gzip file: %w", err)
	}
	return unpacked, nil
}

func openFormat(in *bufio.Reader) (nextFrame, error) {
	magic, _ := in.Peek(4)
	if bytes.HasPrefix(magic, []byte(gzipMagic)) { // package pcapgo would unpack it, beyond the reach of maxRecord
		return nil, errors.New("it is gzipped twice: unpack it first")
	}
	if len(magic) == 4 && binary.BigEndian.Uint32(magic) == sectionBlock {
		return openPcapng(in)
	}
	classic, err := pcapgo.NewReader(in)
	if err != nil {
		return nil, fmt.Errorf("not a pcap or pcapng file: %w", err)
	}
	return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		frame, info, err := classic.ReadPacketData()
		return frame, info, classic.LinkType(), err
	}, nil
}

func openPcapng(in io.Reader) (nextFrame, error) {
	ng, err := pcapgo.NewNgReader(in, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	if err != nil {
		return nil, fmt.Errorf("a damaged pcapng file: %w", err)
	}
	return func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
		frame, info, err := ng.ReadPacketData()
		if err != nil {
			return nil, info, 0, err
		}
		link, _ := info.AncillaryData[0].(layers.LinkType)
		return frame, info, link, nil
	}, nil
}
