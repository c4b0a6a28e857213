// Package secagree reads and writes the lists of security mechanisms in Security-Client, Security-Server and
// Security-Verify (RFC 3329 2.2 and appendix A, TS 24.229 7.2A.7).
package secagree

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// The mechanisms, and the algorithms of IPsec that we offer.
const (
	TLS   = "tls"
	IPsec = "ipsec-3gpp"

	HMACSHA1 = "hmac-sha-1-96"
	AESCBC   = "aes-cbc"
	Null     = "null"
)

// maxList bounds the bytes of a server's list, which every later request repeats.
const maxList = 4096

// Side is one side's protected ports, with the SPI of the packets that each receives.
type Side struct {
	ClientPort, ServerPort uint16
	ClientSPI, ServerSPI   uint32
}

// Offer returns the Security-Client of ipsec-3gpp: an entry for each cipher.
func (s Side) Offer(ciphers []string) string {
	var entries []string
	for _, encryption := range ciphers {
		entries = append(entries, fmt.Sprintf("%s;alg=%s;ealg=%s;prot=esp;mod=trans;spi-c=%d;spi-s=%d;port-c=%d;port-s=%d",
			IPsec, HMACSHA1, encryption, s.ClientSPI, s.ServerSPI, s.ClientPort, s.ServerPort))
	}
	return strings.Join(entries, ", ")
}

// Choice is the entry of a server's list that is to be used.
type Choice struct {
	// Verify is the server's list as it came, line by line.
	Verify []string
	// The rest is set for IPsec.
	Side
	Integrity, Encryption string
}

// Choose returns the entry with that mechanism which the server prefers, among those that we support
// (RFC 3329 2.3.1). The ciphers are for IPsec. The error says why there is none.
func Choose(res *message.Message, mechanism string, ciphers []string) (Choice, error) {
	lines := res.Lines("Security-Server")
	list := strings.Join(lines, ", ")
	if list == "" {
		return Choice{}, errors.New("the response has no Security-Server")
	}
	if len(list) > maxList {
		return Choice{}, fmt.Errorf("the Security-Server is longer than %d bytes", maxList)
	}
	var best Choice
	bestPreference := -1.0
	why := fmt.Errorf("the Security-Server does not list %s", mechanism)
	for _, entry := range message.SplitList(list) {
		name, params := message.Split(entry)
		_, forMedia := params.Get("mediasec")
		if forMedia || !strings.EqualFold(name, mechanism) {
			continue
		}
		choice, err := readEntry(mechanism, params, ciphers)
		if err != nil {
			why = fmt.Errorf("the Security-Server has no usable %s: %w", mechanism, err)
			continue
		}
		if q := preference(params); q > bestPreference {
			best, bestPreference = choice, q
		}
	}
	if bestPreference < 0 {
		return Choice{}, why
	}
	best.Verify = lines
	return best, nil
}

// preference returns an entry's q, or 0 if it has none from 0 to 1.
func preference(params message.Params) float64 {
	q, err := strconv.ParseFloat(params.Value("q"), 64)
	if err == nil && q >= 0 && q <= 1 {
		return q
	}
	return 0
}

func readEntry(mechanism string, params message.Params, ciphers []string) (Choice, error) {
	if mechanism != IPsec {
		return Choice{}, nil
	}
	r := entryReader{params: params}
	r.token("prot", "esp", "esp")
	r.token("mod", "trans", "trans")
	choice := Choice{
		Integrity: r.token("alg", "", HMACSHA1), Encryption: r.token("ealg", Null, ciphers...),
		Side: Side{
			ClientPort: uint16(r.number("port-c", 16)), ServerPort: uint16(r.number("port-s", 16)),
			ClientSPI: uint32(r.number("spi-c", 32)), ServerSPI: uint32(r.number("spi-s", 32)),
		},
	}
	if r.err == nil && choice.ClientSPI == choice.ServerSPI {
		r.err = errors.New("spi-c and spi-s are the same")
	}
	return choice, r.err
}

// entryReader keeps the first wrong parameter.
type entryReader struct {
	params message.Params
	err    error
}

func (r *entryReader) token(name, byDefault string, supported ...string) string {
	value, given := r.params.Get(name)
	if !given {
		value = byDefault
	}
	value = strings.ToLower(value)
	if r.err == nil && !slices.Contains(supported, value) {
		r.err = fmt.Errorf("%s is %.40q, and not %s", name, value, strings.Join(supported, " or "))
	}
	return value
}

// number takes the SPIs below 256 too, which RFC 4303 2.1 reserves, since Kamailio's start at 100.
func (r *entryReader) number(name string, bits int) uint64 {
	value := r.params.Value(name)
	number, err := strconv.ParseUint(value, 10, bits)
	if r.err == nil && (err != nil || number == 0) {
		r.err = fmt.Errorf("%s is %.40q, and not a number of %d bits from 1 up", name, value, bits)
	}
	return number
}

// Keys returns the keys of ESP for those of AKA (TS 33.203 annex I). All four associations have the same.
func (c Choice) Keys(ck, ik []byte) (integrity, encryption []byte) {
	integrity = slices.Concat(ik, make([]byte, 4)) // HMAC-SHA-1 takes 160 bits
	if c.Encryption == AESCBC {
		encryption = slices.Clone(ck)
	}
	return integrity, encryption
}
