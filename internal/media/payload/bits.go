package payload

// bitWriter joins fields whose bits start at the top of their first byte.
type bitWriter struct {
	data    []byte
	aligned bool
	free    int // unused bits in the last byte
}

// field appends the first bits of src.
func (w *bitWriter) field(src []byte, bits int) {
	for ; bits > 0; bits -= 8 {
		n := min(bits, 8)
		b := src[0] &^ (0xff >> n)
		if w.free > 0 {
			w.data[len(w.data)-1] |= b >> (8 - w.free)
		}
		if n > w.free {
			w.data = append(w.data, b<<w.free)
		}
		w.free = (w.free - n) & 7
		src = src[1:]
	}
	if w.aligned {
		w.free = 0
	}
}

// bitReader undoes bitWriter. Past the end it reads zeros.
type bitReader struct {
	data     []byte
	aligned  bool
	position int
}

// field appends the next bits to dst, padded with zeros to whole bytes.
func (r *bitReader) field(dst []byte, bits int) []byte {
	for ; bits > 0; bits -= 8 {
		n := min(bits, 8)
		i, shift := r.position/8, r.position%8
		b := r.at(i)<<shift | r.at(i+1)>>(8-shift)
		dst = append(dst, b&^(0xff>>n))
		r.position += n
	}
	if r.aligned {
		r.position = (r.position + 7) &^ 7
	}
	return dst
}

func (r *bitReader) at(i int) byte {
	if i < len(r.data) {
		return r.data[i]
	}
	return 0
}
