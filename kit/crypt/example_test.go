package crypt_test

import (
	"fmt"
	"log"

	"github.com/warlock/warlock/kit/crypt"
)

func Example() {
	keys, err := crypt.New(crypt.GenerateKey(), "")
	if err != nil {
		log.Fatal(err)
	}
	stored, _ := keys.Encrypt("sk-12345")
	fmt.Println(keys.Decrypt(stored))
	// Output: sk-12345 <nil>
}

func ExampleKeyring_CheckPassword() {
	keys, err := crypt.New("", "", crypt.PasswordCost(4))
	if err != nil {
		log.Fatal(err)
	}
	hashes := map[string]string{}
	hashes["ada"], _ = keys.HashPassword("correct horse")

	fmt.Println(keys.CheckPassword("correct horse", hashes["ada"]))
	fmt.Println(keys.CheckPassword("correct horse", hashes["nobody"])) // takes as long as a wrong password
	// Output:
	// true
	// false
}
