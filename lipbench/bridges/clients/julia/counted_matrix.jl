# The matrix of a least-squares problem, whose products lipbench makes and counts.
# Julia's own code for an AbstractMatrix does all else, by reading the entries.

struct CountedMatrix <: AbstractMatrix{Float64}
    shape::Tuple{Int,Int}
    product::Oracle
    transposed_product::Oracle
    fetch::Oracle
    is_transposed::Bool
    factor::Float64
    fetched::Base.RefValue{Matrix{Float64}}
end

function counted_matrix(height, width, is_sparse, product, transposed_product, fetch)
    CountedMatrix((height, width), product, transposed_product, fetch, false, 1.0, Ref{Matrix{Float64}}())
end

function entries(A::CountedMatrix)
    isassigned(A.fetched) || (A.fetched[] = A.fetch())
    A.fetched[]
end

Base.size(A::CountedMatrix) = A.shape
Base.getindex(A::CountedMatrix, i::Int, j::Int) = A.factor * (A.is_transposed ? entries(A)[j, i] : entries(A)[i, j])
Base.show(io::IO, A::CountedMatrix) = print(io, "a counted ", join(A.shape, "×"), " matrix")
Base.show(io::IO, ::MIME"text/plain", A::CountedMatrix) = show(io, A)
Base.transpose(A::CountedMatrix) = adjoint(A)

function Base.adjoint(A::CountedMatrix)
    shape = reverse(A.shape)
    CountedMatrix(shape, A.transposed_product, A.product, A.fetch, !A.is_transposed, A.factor, A.fetched)
end

function Base.:*(factor::Real, A::CountedMatrix)
    factor *= A.factor
    CountedMatrix(A.shape, A.product, A.transposed_product, A.fetch, A.is_transposed, factor, A.fetched)
end
Base.:*(A::CountedMatrix, factor::Real) = factor * A
Base.:/(A::CountedMatrix, divisor::Real) = inv(divisor) * A
Base.:-(A::CountedMatrix) = -1 * A

function product(A::CountedMatrix, B::AbstractVecOrMat)
    if size(B, 1) != size(A, 2)
        throw(DimensionMismatch("the matrix has size $(size(A)), and is multiplied by one of size $(size(B))"))
    end
    result = A.product(Matrix{Float64}(reshape(B, size(B, 1), size(B, 2))))::Matrix{Float64}
    A.factor * (B isa AbstractVector ? vec(result) : result)
end
product(B::AbstractMatrix, A::CountedMatrix) = permutedims(product(A', permutedims(B)))
product(A::CountedMatrix, B::CountedMatrix) = Matrix(A) * Matrix(B)

# Every form of `*` comes down to `mul!`, which sets C to αAB + βC.
for (Result, Left, Right) in (
    (AbstractVector, CountedMatrix, AbstractVector),
    (AbstractMatrix, CountedMatrix, AbstractVecOrMat),
    (AbstractMatrix, AbstractMatrix, CountedMatrix),
    (AbstractMatrix, CountedMatrix, CountedMatrix),
)
    @eval function LinearAlgebra.mul!(C::$Result, A::$Left, B::$Right, α::Number, β::Number)
        AB = product(A, B)
        iszero(β) ? (C .= α .* AB) : (C .= α .* AB .+ β .* C)
    end
end
