package wire

import (
	"bytes"
	"encoding/json"
	"strconv"

	"github.com/zishang520/socket.io/parsers/socket/v3/parser"
	"github.com/zishang520/socket.io/v3/pkg/types"
)

// exactParser leaves the arguments of events and acks as [json.RawMessage]. The
// library's own makes a float64 of every number, and keeps one of two equal keys.
type exactParser struct{ parser.Parser }

func (p exactParser) NewDecoder() parser.Decoder { return exactDecoder{p.Parser.NewDecoder()} }

type exactDecoder struct{ parser.Decoder }

func (d exactDecoder) Add(data any) error {
	if text, ok := data.(*types.StringBuffer); ok {
		if packet := parse(text.Bytes()); packet != nil {
			d.Emit("decoded", packet)
			return nil
		}
	}
	return d.Decoder.Add(data)
}

// parse reads type, namespace, id and arguments, as in 2/chat,7["say",{}]. It
// returns nil for what the library is to read or refuse: all but a sound event or ack.
func parse(text []byte) *parser.Packet {
	if len(text) == 0 {
		return nil
	}
	packet, rest := &parser.Packet{Type: parser.PacketType(text[0] - '0'), Nsp: "/"}, text[1:]
	if packet.Type != parser.EVENT && packet.Type != parser.ACK {
		return nil
	}
	if bytes.HasPrefix(rest, []byte("/")) {
		var namespace []byte
		namespace, rest, _ = bytes.Cut(rest, []byte(","))
		packet.Nsp = string(namespace)
	}
	list := bytes.TrimLeft(rest, "0123456789")
	if digits := rest[:len(rest)-len(list)]; len(digits) > 0 {
		id, err := strconv.ParseUint(string(digits), 10, 64)
		if err != nil {
			return nil
		}
		packet.Id = &id
	}
	var raw []json.RawMessage
	if json.Unmarshal(list, &raw) != nil || raw == nil {
		return nil
	}
	arguments := make([]any, len(raw))
	for i, argument := range raw {
		arguments[i] = argument
	}
	if packet.Type == parser.EVENT {
		var name *string
		if len(raw) == 0 || json.Unmarshal(raw[0], &name) != nil || name == nil || parser.ReservedEvents.Has(*name) {
			return nil
		}
		arguments[0] = *name
	}
	packet.Data = arguments
	return packet
}
