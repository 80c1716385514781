beans:
  - name: GET /old-size
    class: ./size.js#Size
