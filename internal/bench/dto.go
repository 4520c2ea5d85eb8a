package main

import (
	"strconv"
	"time"

	"github.com/warlock/warlock/i18n"
)

// This file is what a careful engineer writes without Warlock: types for the
// wire, and functions that map records to them.

const isoLayout = "2006-01-02T15:04:05.000Z"

type categoryDTO struct {
	ID   int64  `json:"id,string"`
	Name string `json:"name"`
}

type productDTO struct {
	ID          int64        `json:"id,string"`
	Name        string       `json:"name"`
	Slug        string       `json:"slug"`
	SKU         string       `json:"sku"`
	Description *string      `json:"description"`
	Price       int64        `json:"price"`
	Stock       int          `json:"stock"`
	Active      bool         `json:"active"`
	Tags        []string     `json:"tags"`
	Image       string       `json:"image"`
	Category    *categoryDTO `json:"category,omitempty"`
	UpdatedAt   string       `json:"updated_at"`
}

type dateDTO struct {
	ISO       string `json:"iso"`
	Format    string `json:"format"`
	Timestamp int64  `json:"timestamp"`
	HumanTime string `json:"humanTime"`
}

type datedProductDTO struct {
	productDTO
	CreatedAt   dateDTO `json:"created_at"`
	PublishedAt dateDTO `json:"published_at"`
	InStock     bool    `json:"in_stock"`
}

func pick(text i18n.Text, locale string) string {
	for _, entry := range text {
		if entry.LocaleCode == locale {
			return entry.Value
		}
	}
	return text[0].Value
}

func toProductDTO(p *Product, locale string) productDTO {
	dto := productDTO{
		ID: p.ID, Name: pick(p.Name, locale), Slug: p.Slug, SKU: p.SKU, Description: p.Description, Price: p.Price, Stock: p.Stock,
		Active: p.Active, Tags: p.Tags, Image: baseURL + "/uploads/" + p.Image, UpdatedAt: p.UpdatedAt.UTC().Format(isoLayout),
	}
	if p.Category != nil {
		dto.Category = &categoryDTO{p.Category.ID, pick(p.Category.Name, locale)}
	}
	return dto
}

func toDatedProductDTO(p *DatedProduct, locale string) datedProductDTO {
	return datedProductDTO{toProductDTO(&p.Product, locale), toDateDTO(p.CreatedAt), toDateDTO(p.PublishedAt), p.InStock()}
}

func toDateDTO(t time.Time) dateDTO {
	return dateDTO{t.UTC().Format(isoLayout), t.Format("02-01-2006 03:04:05 PM"), t.UnixMilli(), arabicHoursAgo(int(now.Sub(t).Hours()))}
}

func arabicHoursAgo(hours int) string {
	switch {
	case hours == 2:
		return "منذ ساعتين"
	case hours <= 10:
		return "منذ " + strconv.Itoa(hours) + " ساعات"
	}
	return "منذ " + strconv.Itoa(hours) + " ساعة"
}

func mapAll[R, D any](records []R, locale string, to func(*R, string) D) []D {
	dtos := make([]D, len(records))
	for i := range records {
		dtos[i] = to(&records[i], locale)
	}
	return dtos
}
