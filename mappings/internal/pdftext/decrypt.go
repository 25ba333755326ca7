package pdftext

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"crypto/md5"
	"crypto/rc4"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/binary"
	"slices"

	"ucrigw/mappings/internal/fault"
)

// A PDF that is only protected against copying or printing is encrypted with the
// empty password. This file follows the standard security handler of ISO 32000-2, 7.6.4,
// which prescribes MD5 and RC4.

// emptyPassword is padded to its 32 bytes.
const emptyPassword = "\x28\xbf\x4e\x5e\x4e\x75\x8a\x41\x64\x00\x4e\x56\xff\xfa\x01\x08\x2e\x2e\x00\xb6\xd0\x68\x3e\x80\x2f\x0c\xa9\xfe\x64\x53\x69\x7a"

// The methods of encryption.
const (
	methodRC4    name = "V2"
	methodAES128 name = "AESV2"
	methodAES256 name = "AESV3"
)

type streamCipher struct {
	method name
	key    []byte
}

// unlock fails the document unless it opens without a password.
func (d *document) unlock(trailer dict) *streamCipher {
	settings := d.dict(trailer["Encrypt"])
	c := &streamCipher{method: methodRC4}
	if filter, named := settings["StmF"].(name); named {
		c.method, _ = d.dict(d.dict(settings["CF"])[filter])["CFM"].(name)
	}
	switch {
	case settings["Filter"] != name("Standard"):
	case c.method == methodAES256:
		c.key = d.keyBySHA(settings)
	case c.method == methodRC4, c.method == methodAES128:
		c.key = d.keyByMD5(settings, trailer)
	}
	if c.key == nil {
		d.fail(fault.New("the PDF is encrypted with a password or a certificate; have the sender switch that off"))
		return nil
	}
	return c
}

func (d *document) bytes(object any) []byte {
	text, _ := d.resolve(object).(string)
	return []byte(text)
}

// keyByMD5 is for the revisions 2 to 4. It returns nil if the password is not empty.
func (d *document) keyByMD5(settings, trailer dict) []byte {
	var id []byte
	if ids := d.list(trailer["ID"]); len(ids) > 0 {
		id = d.bytes(ids[0])
	}
	revision, size := d.number(settings["R"]), min(max(int(d.number(settings["Length"]))/8, 5), md5.Size)
	permissions := binary.LittleEndian.AppendUint32(nil, uint32(int64(d.number(settings["P"]))))
	seed := slices.Concat([]byte(emptyPassword), d.bytes(settings["O"]), permissions, id)
	if revision >= 4 {
		if size = md5.Size; settings["EncryptMetadata"] == keyword("false") {
			seed = append(seed, 0xff, 0xff, 0xff, 0xff)
		}
	}
	key, proof, rounds := sumMD5(seed)[:size], []byte(emptyPassword), 1
	if revision >= 3 {
		for range 50 {
			key = sumMD5(key)[:size]
		}
		proof, rounds = sumMD5(append(proof, id...)), 20
	}
	for round := range rounds {
		roundKey := bytes.Clone(key)
		for i := range roundKey {
			roundKey[i] ^= byte(round)
		}
		proof = applyRC4(roundKey, proof)
	}
	if !bytes.HasPrefix(d.bytes(settings["U"]), proof) {
		return nil
	}
	return key
}

// keyBySHA is for the revisions 5 and 6. It returns nil if the password is not empty.
func (d *document) keyBySHA(settings dict) []byte {
	user, wrapped, revision := d.bytes(settings["U"]), d.bytes(settings["UE"]), d.number(settings["R"])
	if len(user) < 48 || len(wrapped) < 32 {
		return nil
	}
	proof, proofSalt, keySalt := user[:32], user[32:40], user[40:48]
	if !bytes.Equal(hashSalt(proofSalt, revision), proof) {
		return nil
	}
	return decryptAES(hashSalt(keySalt, revision), make([]byte, aes.BlockSize), wrapped[:32])
}

// hashSalt is the standard's algorithm 2.B for the empty password.
func hashSalt(salt []byte, revision float64) []byte {
	first := sha256.Sum256(salt)
	key := first[:]
	for round, last := 0, 0; revision >= 6 && (round < 64 || last > round-32); round++ {
		data := bytes.Repeat(key, 64)
		block, _ := aes.NewCipher(key[:16]) // The length is valid.
		cipher.NewCBCEncrypter(block, key[16:32]).CryptBlocks(data, data)
		sum := 0
		for _, b := range data[:16] {
			sum += int(b)
		}
		hash := sha256.New()
		switch sum % 3 {
		case 1:
			hash = sha512.New384()
		case 2:
			hash = sha512.New()
		}
		hash.Write(data)
		key, last = hash.Sum(nil), int(data[len(data)-1])
	}
	return key[:32]
}

func (c *streamCipher) decrypt(s *stream) []byte {
	key := c.key
	if c.method != methodAES256 {
		seed := append(bytes.Clone(key), byte(s.number), byte(s.number>>8), byte(s.number>>16), byte(s.generation), byte(s.generation>>8))
		if c.method == methodAES128 {
			seed = append(seed, "sAlT"...)
		}
		key = sumMD5(seed)[:min(len(key)+5, md5.Size)]
	}
	if c.method == methodRC4 {
		return applyRC4(key, s.encoded)
	}
	if len(s.encoded) < 2*aes.BlockSize {
		return nil
	}
	plain := decryptAES(key, s.encoded[:aes.BlockSize], s.encoded[aes.BlockSize:])
	if len(plain) == 0 {
		return nil
	}
	padding := min(int(plain[len(plain)-1]), aes.BlockSize)
	return plain[:len(plain)-padding]
}

func sumMD5(data []byte) []byte {
	sum := md5.Sum(data)
	return sum[:]
}

func applyRC4(key, data []byte) []byte {
	stream, _ := rc4.NewCipher(key) // Each key has a valid length.
	out := make([]byte, len(data))
	stream.XORKeyStream(out, data)
	return out
}

// decryptAES leaves out an incomplete last block, such as the line end before endstream.
func decryptAES(key, iv, data []byte) []byte {
	block, err := aes.NewCipher(key)
	if err != nil {
		return nil
	}
	plain := make([]byte, len(data)-len(data)%aes.BlockSize)
	cipher.NewCBCDecrypter(block, iv).CryptBlocks(plain, data[:len(plain)])
	return plain
}
