package shop

type Product struct {
	ID  int64  `res:"id"`
	SKU string `res:"sku" validate:"requried"`
}
