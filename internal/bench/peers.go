package main

import (
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"
	"github.com/danielgtaylor/huma/v2/adapters/humagin"
	"github.com/gin-gonic/gin"
	"github.com/go-fuego/fuego"
)

// The peers are written as their own documentation shows, with no access log.

// signupDTO has the same rules three times: for gin, for Fuego and for Huma.
type signupDTO struct {
	Name     string   `json:"name" binding:"required,max=100" validate:"required,max=100" minLength:"1" maxLength:"100"`
	Email    string   `json:"email" binding:"required,email" validate:"required,email" format:"email"`
	Age      int      `json:"age" binding:"gte=0,lte=130" validate:"gte=0,lte=130" minimum:"0" maximum:"130"`
	Country  string   `json:"country" binding:"required,len=2" validate:"required,len=2" minLength:"2" maxLength:"2"`
	Plan     string   `json:"plan" binding:"required,oneof=free pro" validate:"required,oneof=free pro" enum:"free,pro"`
	Balance  float64  `json:"balance" binding:"gte=0" validate:"gte=0" minimum:"0"`
	Verified bool     `json:"verified"`
	Tags     []string `json:"tags" binding:"max=10" validate:"max=10" maxItems:"10"`
}

type memberDTO struct {
	ID int64 `json:"id,string"`
	signupDTO
}

type memberDTOBody struct {
	Member memberDTO `json:"member"`
}

type productDTOsBody struct {
	Products []productDTO `json:"products"`
}

func newGin() *gin.Engine {
	gin.SetMode(gin.ReleaseMode)
	engine := gin.New()
	engine.Use(gin.Recovery())
	return engine
}

func ginServer(page []Product) http.Handler {
	engine := newGin()
	engine.POST("/members", func(c *gin.Context) {
		var in signupDTO
		if err := c.ShouldBindJSON(&in); err != nil {
			c.JSON(http.StatusBadRequest, gin.H{"error": err.Error()})
			return
		}
		c.JSON(http.StatusOK, memberDTOBody{memberDTO{7, in}})
	})
	engine.GET("/products", func(c *gin.Context) {
		c.JSON(http.StatusOK, productDTOsBody{mapAll(page, "en", toProductDTO)})
	})
	return engine
}

func humaServer(page []Product) http.Handler {
	engine, config := newGin(), huma.DefaultConfig("Bench", "1")
	// Without its $schema link Huma gives the same answer as the others, and sooner.
	config.CreateHooks = nil
	api := humagin.New(engine, config)

	type memberOutput struct{ Body memberDTOBody }
	huma.Post(api, "/members", func(_ context.Context, in *struct{ Body signupDTO }) (*memberOutput, error) {
		return &memberOutput{memberDTOBody{memberDTO{7, in.Body}}}, nil
	})
	type productsOutput struct{ Body productDTOsBody }
	huma.Get(api, "/products", func(context.Context, *struct{}) (*productsOutput, error) {
		return &productsOutput{productDTOsBody{mapAll(page, "en", toProductDTO)}}, nil
	})
	return engine
}

func fuegoServer(page []Product) http.Handler {
	server := fuego.NewServer(fuego.WithoutLogger(), fuego.WithLoggingMiddleware(fuego.LoggingConfig{DisableRequest: true, DisableResponse: true}))
	fuego.Post(server, "/members", func(c fuego.ContextWithBody[signupDTO]) (memberDTOBody, error) {
		in, err := c.Body()
		return memberDTOBody{memberDTO{7, in}}, err
	})
	fuego.Get(server, "/products", func(fuego.ContextNoBody) (productDTOsBody, error) {
		return productDTOsBody{mapAll(page, "en", toProductDTO)}, nil
	})
	return server.Mux
}
